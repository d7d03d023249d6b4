"""Stories of people answering their forms."""

import re

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from surveys.answering.screens import screens_of
from surveys.instruments import get_instrument
from surveys.markup import to_plain
from tests.browser.helpers import sign_in
from tests.browser.participant import answer_questions, choose, expect_saved, fill_link, go_on, open_link
from tests.factories import (
    every_item,
    form_of,
    link_of,
    make_participant,
    make_staff,
    make_study,
    start_online,
)

PHONE = {"viewport": {"width": 360, "height": 720}, "has_touch": True, "is_mobile": True}
# Stands in for the device's speech, which a test machine lacks, and notes what is said in which voice.
VOICES = """
window.said = [];
window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
speechSynthesis.getVoices = () => %s;
speechSynthesis.speak = (words) => { said.push([words.voice.name, words.text]); setTimeout(words.onend); };
"""


def test_an_eight_year_old_finishes_alone_on_a_phone(new_page):
    child = make_participant(make_study(forms=["chu9d"]), age=8)
    page = new_page(**PHONE)
    open_link(page, link_of(child))
    go_on(page)

    # A tap saves the answer and stays on the question; she takes it back.
    page.get_by_text("I am pretty worried.").tap()
    expect_saved(page, "worried")
    expect(page.get_by_text("Question 1 of 9")).to_be_visible()
    assert form_of(child, "chu9d").answers == {"worried": 4}
    page.get_by_role("button", name="Clear").tap()
    expect_saved(page, "worried")
    assert form_of(child, "chu9d").answers == {}

    # She is asked once more, and skips it.
    go_on(page)
    expect(page.locator("#prompt")).to_be_focused()
    page.get_by_role("button", name="Skip", exact=True).tap()
    for item in list(get_instrument("chu9d").items)[1:]:
        choose(page, "chu9d", item, 2)
        go_on(page)

    # On the review she changes her mind about one answer.
    page.get_by_role("link", name="Are you sad today?").tap()
    page.get_by_text("I am not sad at all.").tap()
    page.get_by_role("button", name="Done").tap()
    page.get_by_role("button", name="Send my answers").tap()
    page.get_by_text("Someone helped me read").tap()
    go_on(page)

    expect(page.get_by_role("heading", name="Thank you!")).to_be_visible()
    form = form_of(child, "chu9d")
    assert (form.status, form.skipped, form.child_help) == ("complete", ["worried"], "reading")
    assert form.answers == dict.fromkeys(list(form.definition.items)[1:], 2) | {"sad": 1}
    assert page.context.cookies() == []


def test_a_parent_finishes_with_scripts_turned_off(study, new_page):
    child = make_participant(study, age=9)
    answers = every_item("pedsql_parent", 3)
    del answers["social2"]
    fill_link(new_page(java_script_enabled=False), link_of(child, "parent"), {"pedsql_parent": answers})
    form = form_of(child, "pedsql_parent")
    assert (form.status, form.answers, form.skipped) == ("complete", answers, ["social2"])


def press_to_go_on(page):
    with page.expect_navigation():
        page.keyboard.press("Enter")


def tab_to(page, selector):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"The keyboard does not reach {selector}")


@pytest.mark.one_database
@pytest.mark.parametrize("key", ["pedsql_child", "pedsql_parent", "chu9d", "sf36", "d15"])
def test_each_form_is_finished_by_keyboard_alone(page, key):
    instrument = get_instrument(key)
    participant = make_participant(make_study(forms=[key]))
    page.goto(link_of(participant, instrument.respondent).path)
    for _page in ("welcome", "instructions"):
        tab_to(page, ".primary")
        press_to_go_on(page)
    for screen in screens_of(instrument):
        for item in screen.items:
            tab_to(page, f"[name={key}_{item.key}]")
            page.keyboard.press("ArrowDown")
        press_to_go_on(page)
    tab_to(page, ".primary")
    press_to_go_on(page)
    form = form_of(participant, key)
    assert form.status == "complete"
    assert form.answers == {item.key: item.codes[1] for item in instrument.items.values()}


@pytest.mark.one_database
def test_the_prompt_s_links_land_on_their_questions(study, page):
    page.goto(f"{link_of(make_participant(study, age=40)).path}sf36/5/")
    choose(page, "sf36", "q5a", 1)
    go_on(page)
    for name, item in (("I got less done", "q5b"), ("I took less care", "q5c")):
        expect(page.get_by_role("button", name="Skip", exact=True)).to_be_visible()
        page.get_by_role("link", name=name).click()
        expect(page.get_by_role("group", name=name).get_by_role("radio", name="Yes")).to_be_focused()
        page.keyboard.press("Space")
        expect_saved(page, item)
    expect(page.get_by_role("button", name="Next", exact=True)).to_be_visible()


@pytest.mark.one_database
def test_a_child_hears_the_question_in_a_voice_on_the_device_or_not_at_all(study, new_page):
    question = f"{link_of(make_participant(study, age=8)).path}chu9d/2/"
    unfit = "{lang: 'en-GB', localService: false}, {lang: 'fr', localService: true}"
    silent, speaking = new_page(), new_page()
    silent.add_init_script(VOICES % f"[{unfit}]")
    silent.goto(question)
    expect(silent.get_by_text("Read to me")).to_be_hidden()

    speaking.add_init_script(VOICES % f"[{unfit}, {{name: 'own', lang: 'en-GB', localService: true}}]")
    speaking.goto(question)
    speaking.get_by_role("button", name="Read to me").click()
    expect(speaking.get_by_role("button", name="Read to me", pressed=False)).to_be_visible()
    voices, texts = zip(*speaking.evaluate("said"), strict=True)
    assert set(voices) == {"own"}
    practice = get_instrument("chu9d").practice
    keys = ["stem", "sad", *(f"sad.{code}" for code in range(1, 6))]
    assert list(texts) == [to_plain(practice[key]) for key in keys]


def test_a_nurse_hands_over_her_tablet(study, page):
    child = make_participant(study, age=9)
    start_online(form_of(child, "pedsql_parent"), every_item("pedsql_parent", 1))
    qr_page = reverse("admin:link_qr", args=[link_of(child, "parent").pk])
    sign_in(page, make_staff(study, "site", sites=["north"]))
    page.goto(qr_page)
    expect(page.get_by_role("img", name="QR code")).to_be_visible()
    page.get_by_role("button", name="Sign out and hand over").click()
    expect(page.get_by_role("heading", name="Welcome back")).to_be_visible()

    # The browser's Back button finds nobody signed in.
    page.go_back()
    expect(page).to_have_url(re.compile("/admin/login/"))
    page.go_forward()
    for _page in ("welcome", "review", "relationship"):
        go_on(page)
    expect(page.get_by_text("please hand it back")).to_be_visible()
    expect(page.locator("a, form")).to_have_count(0)

    # Nor does it show the next person any answers.
    page.go_back()
    page.go_back()
    expect(page.get_by_role("heading", name="Please hand this device back")).to_be_visible()


@pytest.mark.one_database
def test_a_coordinator_previews_a_form(study, page):
    sign_in(page, make_staff(study))
    page.goto(reverse("admin:preview", args=[study.pk, "pedsql_parent"]))
    answer_questions(page, "pedsql_parent", {"physical2": 4, "school5": 0})
    page.get_by_role("link", name="My child struggles to run.").click()
    page.get_by_role("button", name="Clear").click()
    go_on(page)
    go_on(page)
    expect(page.get_by_text("Skipped")).to_have_count(22)
    page.get_by_role("link", name="Close preview").click()
    expect(page).to_have_url(re.compile(reverse("admin:study", args=[study.pk]) + "$"))
