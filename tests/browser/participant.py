"""What a participant does in a browser, as steps for stories. They work with any wording."""

from playwright.sync_api import expect

from surveys.answering.screens import screens_of
from surveys.answering.spelling import NONE_OF_THESE
from surveys.instruments import all_instruments, get_instrument


def go_on(page):
    """Take the step forward, and wait for the next page."""
    with page.expect_navigation():
        page.locator("form [type=submit]").first.click()


def option(page, instrument, item, code):
    return page.locator(f"input[name={instrument}_{item}][value='{code}']")


def choose(page, instrument, item, code):
    option(page, instrument, item, code).check()


def tick(page, item, codes):
    """Leave just these of several choices ticked. With no codes it is "None of these"."""
    wanted = [str(code) for code in codes] or [NONE_OF_THESE]
    for box in page.locator(f"[data-item={item}] [type=checkbox]").all():
        box.set_checked(box.get_attribute("value") in wanted)


def type_answer(page, item, typed):
    """Type a number, a text or a point of a long scale, and leave the box."""
    box = page.locator(f"[data-item={item}] .box")
    box.fill(str(typed))
    box.blur()


def give_date(page, day):
    year, month, day = str(day).split("-")
    page.get_by_label("Day", exact=True).fill(day)
    page.get_by_label("Month", exact=True).select_option(month)
    page.get_by_label("Year", exact=True).fill(year)
    page.get_by_label("Year", exact=True).blur()


def answer(page, item, value):
    """Answer a question of any type on this screen. The value is as it would be stored."""
    question = page.locator(f"[data-item={item}]")
    control = question.get_attribute("data-control")
    if control in ("choice", "scale"):
        question.locator(f"[type=radio][value='{value}']").check()
    elif control == "choices":
        tick(page, item, value)
    elif control == "date":
        give_date(page, value)
    else:
        type_answer(page, item, value)


def answer_own_form(page, answers):
    """From the instructions to the review, by whichever screens come up. Other items are skipped."""
    go_on(page)
    while not page.locator("[data-review]").count():
        assert not page.locator(".mistake:not(:empty)").count()
        question = page.locator("[data-item]")
        if question.count() and (item := question.get_attribute("data-item")) in answers:
            answer(page, item, answers[item])
        go_on(page)


def expect_saved(page, item):
    expect(page.locator(f"[data-item={item}] .state")).to_have_text("Saved")


def open_link(page, link):
    """Get past the welcome page: to a new form's instructions, or to where a started one stopped."""
    page.goto(link.path)
    go_on(page)


def answer_questions(page, instrument, answers):
    """From the instructions to the review. Items without an answer are skipped."""
    if instrument not in all_instruments():
        answer_own_form(page, answers)
        return
    go_on(page)
    for screen in screens_of(get_instrument(instrument)):
        keys = [item.key for item in screen.items]
        for key in keys:
            if key in answers:
                choose(page, instrument, key, answers[key])
        go_on(page)
        if not answers.keys() >= set(keys):
            go_on(page)
    expect(page.get_by_role("heading", name="Check your answers")).to_be_visible()


def fill_form(page, instrument, answers):
    """From the instructions to the thanks, which stand above the next form's instructions if there is one."""
    answer_questions(page, instrument, answers)
    go_on(page)
    expect(page.locator("main")).to_contain_text("Thank you!")


def fill_link(page, link, answers_by_instrument):
    """Fill each of the link's forms. Give them all, in the order in which they are offered."""
    open_link(page, link)
    for instrument, answers in answers_by_instrument.items():
        fill_form(page, instrument, answers)
