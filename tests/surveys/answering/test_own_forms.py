"""A study's own form by link and in the preview, with no script."""

import re
from urllib.parse import urlencode

import pytest
from django.test import Client
from django.urls import reverse

from participants.models import AuditEvent
from surveys.actions.answering import RewordedError, save_draft
from surveys.answering.spelling import brief
from surveys.models import Wording
from tests.factories import (
    form_of,
    link_of,
    make_live,
    make_own_form,
    make_participant,
    make_study,
    start_online,
)
from tests.own_forms import ANSWERS, DIARY
from tests.surveys.answering.plain import FORM_ENCODED, Tab, send_choice

TYPED = ANSWERS | {"seen": ["2", "03", "2025"], "water": "1,50"}
REWORDED = DIARY.replace("Have you had a headache?", "Has your head hurt?")
# This puts a question before the others, so every screen has a new number.
LONGER = DIARY.replace(
    "[[items]]", '[[items]]\nkey = "naps"\ntext = "Naps?"\ntype = "integer"\n\n[[items]]', 1
)
SCREENS = {"ache": 2, "days": 3, "worst": 4, "help": 5, "seen": 6, "water": 7, "mood": 8, "more": 9}


@pytest.fixture
def child(study):
    make_own_form(study, DIARY)
    return make_participant(study, age=8)


def open_at(child, step):
    return Tab.open(f"{link_of(child).path}diary/{SCREENS.get(step, step)}/")


def item_of(tab):
    found = re.search(r'data-item="(\w+)"', tab.html)
    return found and found[1]


def give(tab, typed, **button):
    fields = [*tab.hidden, (f"diary_{item_of(tab)}", typed), *button.items()]
    return Tab(tab.response.client.post(tab.action, urlencode(fields, doseq=True), FORM_ENCODED, follow=True))


def walk(tab, typed):
    """Return each page up to the review."""
    tabs = [tab]
    while "Check your answers" not in tab.text:
        assert (tab.status, len(tabs) < 20) == (200, True)
        tabs.append(tab := give(tab, typed[item_of(tab)]) if item_of(tab) in typed else tab.press())
    return tabs


def change(child, text):
    make_own_form(child.study, text, visits=())


def stored(child):
    return form_of(child, "diary").answers


def test_every_type_is_answered_reviewed_and_sent_in_a_live_study(child):
    make_live(child.study)
    child.consented = child.assented = child.enrolled
    child.save()
    tabs = walk(Tab.open(link_of(child).path), TYPED)
    assert [item_of(tab) for tab in tabs] == [None, None, None, *ANSWERS, None]
    assert "Up to 8 questions" in tabs[1].text
    assert "no right or wrong answers" in tabs[2].text
    assert not [tab for tab in tabs if "Practice wording" in tab.text or "Read to me" not in tab.text]
    assert all(text in tabs[-1].text for text in ("Tablets The nurse", "2 March 2025", "1.5", '=Ask "Sam"'))
    assert "Thank you!" in tabs[-1].press().text
    form = form_of(child, "diary")
    assert (form.status, form.version, form.answers) == ("complete", 1, ANSWERS)
    assert "Sam" not in str(AuditEvent.objects.get(action="form.submitted").changes)


def test_what_is_not_shown_is_passed_over_and_not_sent(child):
    start_online(form_of(child, "diary"), {"ache": 1, "days": 3})
    after = give(open_at(child, "ache"), 0)
    assert (item_of(after), "Question 2 of 5" in after.text) == ("help", True)
    assert item_of(after.press(("back", "1"))) == "ache"
    assert item_of(open_at(child, "days")) == item_of(Tab.open(link_of(child).path).press()) == "help"
    review = walk(after, {"help": "-", "water": "0"})[-1]
    assert ("how many days" in review.text, "None of these" in review.text) == (False, True)
    review.press()
    form = form_of(child, "diary")
    assert (form.answers, form.skipped) == ({"ache": 0, "help": [], "water": 0}, ["mood", "more"])


def test_a_change_from_the_review_leads_through_what_it_brings_up(child):
    change(child, DIARY + '[[items]]\nkey = "tip"\ntype = "note"\ntext = "Rest."\nshow_if = "[ache] = 1"')
    walk(open_at(child, "ache"), TYPED | {"ache": 0})
    tabs = walk(Tab.open(f"{link_of(child).path}diary/2/?review=1"), TYPED)
    assert [item_of(tab) for tab in tabs] == ["ache", "days", "worst", None, None]
    assert "Rest." in tabs[3].text


def test_a_form_whose_items_are_all_hidden_can_be_sent(child):
    change(child, 'key = "diary"\n[[items]]\nkey = "old"\ntext = "Old?"\ntype = "text"\nshow_if = "0"')
    open_at(child, 1).press()
    form = form_of(child, "diary")
    assert (form.status, form.answers, form.skipped) == ("complete", {}, [])


@pytest.mark.parametrize(
    ("item", "typed", "advice", "kept"),
    [
        ("days", "8", "too big. It can be from 1 to 7", ['value="8"']),
        ("water", "-1", "too small", ['value="-1"']),
        ("days", "2.5", "Write a whole number", ['value="2.5"']),
        ("water", "<lots>", "Write it in digits", ['value="&lt;lots&gt;"']),
        ("seen", ["30", "02", "2025"], "check the date", ['value="30"', '"02" selected', 'value="2025"']),
        ("seen", ["3", "", "25"], "check the date", ['value="3"', 'value="25"']),
        ("help", ["pills", "-"], "one or the other", ['"pills" checked', '"-" checked']),
        ("more", "ab" * 1001, "It has 2002 characters", ["ab" * 1001]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_mistake_is_explained_and_stays_on_the_page(child, item, typed, advice, kept):
    start_online(form_of(child, "diary"), ANSWERS)
    again = give(open_at(child, item), typed)
    assert (again.status, advice in again.text, stored(child)) == (400, True, ANSWERS)
    assert all(each in again.html for each in kept)
    give(again, typed, clear=item)
    assert item not in stored(child)


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ('type = "integer"\nmin = 2', "It can be 2 or more."),
        ('type = "number"\nmax = 0', "It can be 0 or less."),
        ('type = "scale"', "It can be from 0 to 100."),
        ('type = "date"\nmin = 2020-01-02', "It can be 2 January 2020 or later."),
        ('type = "date"\nmax = 2020-01-02', "It can be 2 January 2020 or earlier."),
        ('type = "date"\nmin = 2020-01-02\nmax = 2021-03-04', "from 2 January 2020 to 4 March 2021."),
    ],
)
def test_a_question_says_its_range(child, keys, hint):
    change(child, f'key = "diary"\n[[items]]\nkey = "one"\ntext = "Well?"\n{keys}')
    assert hint in open_at(child, 1).text


def test_emptying_a_box_takes_its_answer_back_but_an_old_blank_page_does_not(child):
    old = open_at(child, "water")
    start_online(form_of(child, "diary"), {"water": 2})
    give(old, "")
    assert stored(child) == {"water": 2}
    assert "Give an answer if you can" in give(open_at(child, "water"), "").text
    assert stored(child) == {}


def test_the_longest_text_fits_and_stays_text(child):
    text = "<b>" + "\N{ADLAM SMALL LETTER ALIF}" * 1997
    review = give(open_at(child, "more"), text)
    assert (stored(child), "&lt;b&gt;" in review.html, "<b>" in review.html) == ({"more": text}, True, False)


@pytest.mark.parametrize(
    ("item", "code", "answer"),
    [
        ("water", "\u0661\u066b\u0665", 1.5),
        ("seen", "2025-03-2", "2025-03-02"),
        ("help", "nurse,pills", ["pills", "nurse"]),
        ("more", " so  so\r\n", "so so"),
    ],
)
def test_the_script_is_told_how_an_answer_was_read(child, item, code, answer):
    reply = send_choice(link_of(child), "diary", item, code).json()
    assert (stored(child), reply["read"]) == ({item: answer}, reply["stored"])


def test_a_waiting_answer_replaces_only_what_its_page_knew(child):
    link = link_of(child)
    start_online(form_of(child, "diary"), {"more": "one two", "water": 1.5})
    assert send_choice(link, "diary", "more", "new", replaces=[brief("one")]).json()["stored"] == "one two"
    send_choice(link, "diary", "more", "new", replaces=[brief("one  two ")])
    send_choice(link, "diary", "water", "2", replaces=["lots", "1,5"])
    mistaken = send_choice(link, "diary", "water", "20", replaces=["2"]).json()
    assert ("from 0 to 9.5" in mistaken["mistake"], mistaken["keep"]) == (True, True)
    assert send_choice(link, "diary", "help", "magic").status_code == 400
    assert stored(child) == {"more": "new", "water": 2}


def test_a_started_form_goes_on_in_its_version(child):
    start_online(form_of(child, "diary"), {"ache": 0})
    change(child, LONGER)
    walk(Tab.open(link_of(child).path), TYPED)[-1].press()
    form = form_of(child, "diary")
    assert (form.status, form.version, "naps" in form.skipped) == ("complete", 1, False)
    assert item_of(open_at(make_participant(child.study, age=8), 1)) == "naps"


@pytest.mark.parametrize("version", [1, 2])
def test_a_page_from_before_a_change_files_its_answer_under_its_own_item(child, version):
    if version == 2:
        start_online(form_of(make_participant(child.study, age=8), "diary"), {"ache": 1})
    old = open_at(child, "ache")
    change(child, LONGER)
    assert item_of(give(old, 1)) == "days"
    assert (stored(child), form_of(child, "diary").version) == ({"ache": 1}, version)


def test_a_reworded_question_is_asked_again_with_the_answer_in_it(child):
    old = open_at(child, "ache")
    change(child, REWORDED)
    reply = send_choice(link_of(child), "diary", "ache", 1, asked=dict(old.hidden)["asked"]).json()
    again = give(old, 1)
    assert (reply["keep"], again.status, "Has your head hurt?" in again.text) == (True, 409, True)
    assert stored(child) == {}
    again.press()
    assert stored(child) == {"ache": 1}


def test_a_change_that_overtakes_a_save_is_noticed(child):
    form = form_of(child, "diary")
    wording = Wording.practice(form.definition)
    change(child, REWORDED)
    with pytest.raises(RewordedError):
        save_draft(form, answers={"ache": 1}, wording=wording)


def test_a_question_that_has_gone_says_so(child):
    old = open_at(child, "more")
    change(child, DIARY.replace('"more"', '"other"'))
    reply = send_choice(link_of(child), "diary", "more", "Hi", asked=dict(old.hidden)["asked"]).json()
    assert all("no longer in it" in text for text in (give(old, "Hi").text, reply["message"]))
    assert stored(child) == {}


def test_no_link_opens_a_form_for_staff_or_of_another_study(study):
    make_own_form(study, 'respondent = "staff"' + DIARY)
    child, stranger = make_participant(study, age=8), make_participant(make_study("OTHER"), age=8)
    assert "Your week" not in Tab.open(link_of(child).path).text
    assert (item_of(open_at(child, "ache")), open_at(stranger, "ache").status) == (None, 404)
    assert send_choice(link_of(child), "diary", "ache", 1).status_code == 409
    assert stored(child) == {}


def test_a_preview_keeps_answers_out_of_addresses_and_records(child, coordinator):
    client = Client(enforce_csrf_checks=True)
    client.force_login(coordinator)
    url = reverse("admin:preview", args=[child.study.pk, "diary"])
    tabs = walk(Tab.open(url, client), TYPED)
    assert [item_of(tab) for tab in tabs] == [None, None, *ANSWERS, None]
    assert "Sam" in tabs[-1].text
    assert "Sam" not in str([(tab.action, tab.links, tab.response.redirect_chain) for tab in tabs])
    assert Tab.open(f"{url}?step=2", client).chosen == {}
    assert "Thank you!" in tabs[-1].press().text
    assert (client.session["previews"], stored(child)) == ({}, {})
