import pytest
from playwright.sync_api import expect

from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, sign_in
from tests.factories import form_of, make_participant, make_staff, make_study


@pytest.fixture
def form(page):
    study = make_study(forms=["chu9d"])
    form = form_of(make_participant(study, age=9), "chu9d")
    sign_in(page, make_staff(study))
    page.goto(f"/admin/forms/{form.pk}/paper/")
    expect(page.get_by_label("Date on the form")).to_be_focused()
    page.get_by_label("Date on the form").fill(str(form.participant.today()))
    page.keyboard.press("Enter")
    return form


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def typed(page):
    return "".join(box.input_value() or "_" for box in page.locator("[data-codes]").all())


def test_a_wrong_key_stops_the_typist_until_they_have_seen_it(page, form):
    press(page, *"1294", "Backspace", *"5 1", "Enter", "Tab", "ArrowDown", *"23", "Enter")
    assert typed(page) == "129______"
    expect(page.get_by_role("alert")).to_contain_text("Typing has stopped. 9 is not an answer")
    assert_accessible(page)
    press(page, "Escape", *"3451234")
    expect(page.get_by_role("alert")).to_be_hidden()
    with page.expect_navigation():
        press(page, "Enter")
    form.refresh_from_db()
    assert [form.answers[key] for key in form.definition.items] == [1, 2, 3, 4, 5, 1, 2, 3, 4]


def test_backspace_straight_after_a_wrong_key_takes_it_back(page, form):
    press(page, *"1x", "Backspace", *"23")
    assert typed(page) == "123______"


def test_a_phones_keyboard_is_stopped_too_and_a_button_goes_on(page, form):
    page.set_viewport_size({"width": 360, "height": 640})
    for key in "1723":
        page.keyboard.insert_text(key)
    assert typed(page) == "17_______"
    assert_no_sideways_scroll(page)
    page.get_by_role("button", name="Type this line again").click()
    page.keyboard.insert_text("2")
    assert typed(page) == "12_______"
