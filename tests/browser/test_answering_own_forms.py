"""A study's own form on a phone."""

import json

import pytest
from playwright.sync_api import expect

from surveys.actions.hand_overs import hand_over
from surveys.answering.survey import Survey
from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, sign_in
from tests.browser.participant import answer, expect_saved, fill_form, go_on, type_answer
from tests.factories import (
    TESTER,
    form_of,
    link_of,
    make_own_form,
    make_participant,
    make_staff,
    start_online,
)
from tests.own_forms import ANSWERS, DIARY

pytestmark = pytest.mark.one_database

PHONE = {"width": 360, "height": 640}
FORM = f"""{DIARY}
[[items]]
key = "today"
text = "How well do you feel today?"
type = "scale"
ends = ["As ill as can be", "As well as can be"]
"""
STORY = "A long  story \N{SLIGHTLY SMILING FACE} about a cafe\u0301,\nwhich goes on and on "


@pytest.fixture
def child(study, transactional_db):
    make_own_form(study, FORM)
    return make_participant(study, age=8)


@pytest.fixture
def phone(new_page):
    return new_page(viewport=PHONE)


def open_at(page, child, step):
    page.goto(f"{link_of(child).path}diary/{step}")


def stored(child):
    return form_of(child, "diary").answers


@pytest.mark.parametrize("script", [True, False])
def test_every_type_is_answered(child, new_page, script):
    page = new_page(viewport=PHONE, java_script_enabled=script)
    open_at(page, child, "")
    fill_form(page, "diary", ANSWERS | {"today": 65})
    assert (form_of(child, "diary").status, stored(child)) == ("complete", ANSWERS | {"today": 65})


def test_every_type_is_accessible_and_fits(child, page):
    start_online(form_of(child, "diary"), {"ache": 1, "help": ["nurse"], "more": "Hello"})
    for step in (1, 3, 4, 5, 6, 9, 10, "review"):
        open_at(page, child, f"{step}/")
        for width in (320, 1280) if step == 4 else (320,):
            page.set_viewport_size({"width": width, "height": 640})
            assert_no_sideways_scroll(page)
            assert_accessible(page)


def test_a_long_scale_starts_empty_and_needs_no_dragging(child, new_page):
    page = new_page(viewport=PHONE, has_touch=True)
    open_at(page, child, "10/")
    expect(page.get_by_role("textbox")).to_have_value("")
    expect(page.locator(".line span")).to_be_hidden()
    page.locator(".line").tap()
    expect(page.get_by_role("textbox")).to_have_value("50")
    page.get_by_role("button", name="One more").press("Enter")
    expect_saved(page, "today")
    assert stored(child) == {"today": 51}
    page.get_by_role("button", name="Clear").click()
    expect(page.locator(".line span")).to_be_hidden()
    expect_saved(page, "today")
    assert stored(child) == {}


def test_none_of_these_and_the_others_turn_each_other_off(child, phone):
    open_at(phone, child, "5/")
    for label, saved in (("Sleep", ["sleep"]), ("None of these", []), ("Tablets", ["pills"])):
        phone.get_by_label(label).check()
        expect_saved(phone, "help")
        assert stored(child) == {"help": saved}


def test_a_mistake_stays_to_be_put_right(child, phone):
    open_at(phone, child, "7/")
    box = phone.get_by_role("textbox")
    box.fill("15")
    box.press("Enter")
    expect(phone.locator("#mistake")).to_contain_text("from 0 to 9.5")
    assert_accessible(phone)
    phone.reload()
    expect(box).to_have_value("15")
    expect(box).to_have_attribute("aria-invalid", "true")
    box.fill("1,5")
    go_on(phone)
    assert stored(child) == {"water": 1.5}


def test_text_outlasts_a_lost_reply_and_a_closed_page(child, phone):
    open_at(phone, child, "9/")
    phone.route("**/save/", lambda route: (route.fetch(), route.abort()), times=1)
    phone.route("**/save/", lambda route: route.abort() if stored(child) else route.fallback())
    phone.get_by_role("textbox").fill(STORY)
    expect(phone.locator(".state")).to_have_text("Waiting to send")
    assert "story" in stored(child)["more"]
    phone.get_by_role("textbox").fill(STORY + "to its end")
    phone.goto("about:blank")
    phone.unroute("**/save/")
    open_at(phone, child, "9/")
    expect_saved(phone, "more")
    assert stored(child)["more"].endswith("to its end")


def test_an_answer_to_a_question_since_reworded_is_kept_to_be_checked(child, phone):
    open_at(phone, child, "9/")
    make_own_form(child.study, FORM.replace("anything else", "more to tell"), visits=())
    type_answer(phone, "more", "Not much")
    expect(phone.locator("#outbox")).to_contain_text("has just been changed")
    go_on(phone)
    expect(phone.get_by_role("textbox", name="more to tell")).to_have_value("Not much")
    phone.wait_for_function("() => localStorage.length === 0")
    assert stored(child) == {}
    go_on(phone)
    assert stored(child) == {"more": "Not much"}


def test_a_choice_left_by_the_released_script_is_delivered(child, phone):
    name = Survey(link_of(child), "token").outbox()["name"]
    choice = {"instrument": "chu9d", "wording": "0", "item": "sad", "code": "3", "replaces": [""], "at": 1}
    phone.goto(link_of(child).path)
    phone.evaluate("pair => localStorage.setItem(...pair)", [f"qolect:{name}:chu9d:sad", json.dumps(choice)])
    phone.reload()
    phone.wait_for_function("() => localStorage.length === 0")
    assert form_of(child, "chu9d").answers == {"sad": 3}


def test_staff_deliver_what_a_hand_over_left_unsent(child, phone):
    phone.route("**/save/", lambda route: route.abort())
    phone.goto(f"/f/{hand_over(link_of(child), by=TESTER)}/diary/7/")
    answer(phone, "water", "2,50")
    expect(phone.locator(".state")).to_have_text("Waiting to send")
    sign_in(phone, make_staff(child.study))
    phone.wait_for_function("() => localStorage.length === 0")
    phone.reload()
    expect(phone.locator("body")).not_to_contain_text("was not added")
    assert stored(child) == {"water": 2.5}
