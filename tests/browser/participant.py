"""What a participant does in a browser, as steps for stories. They work with any wording."""

from playwright.sync_api import expect

from surveys.answering.screens import screens_of
from surveys.instruments import get_instrument


def go_on(page):
    """Take the step forward, and wait for the next page."""
    with page.expect_navigation():
        page.locator("form [type=submit]").first.click()


def option(page, instrument, item, code):
    return page.locator(f"input[name={instrument}_{item}][value='{code}']")


def choose(page, instrument, item, code):
    option(page, instrument, item, code).check()


def expect_saved(page, item):
    expect(page.locator(f"[data-item={item}] .state")).to_have_text("Saved")


def open_link(page, link):
    """Get past the welcome page: to a new form's instructions, or to where a started one stopped."""
    page.goto(link.path)
    go_on(page)


def answer_questions(page, instrument, answers):
    """From the instructions to the review. Items without an answer are skipped."""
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
