from playwright.sync_api import expect

from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, sign_in
from tests.factories import form_of, make_own_form, make_participant, make_staff, make_study
from tests.own_forms import DIARY


def open_entry(page, description):
    study = make_study(forms=["chu9d"])
    make_own_form(study, description)
    form = form_of(make_participant(study, age=9), "diary")
    sign_in(page, make_staff(study))
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(f"/admin/forms/{form.pk}/paper/")
    return form


def test_a_typist_passes_over_what_is_not_asked(page):
    form = open_entry(page, DIARY)
    expect(page.get_by_label("Date on the form")).to_be_focused()
    page.get_by_label("Date on the form").fill(str(form.participant.today()))
    page.keyboard.type("\n0sleep nurse\n2/3/2025\n1.5\ngood\nAll well\n")
    assert_accessible(page)
    assert_no_sideways_scroll(page)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    form.refresh_from_db()
    assert form.answers == {
        "ache": 0,
        "help": ["sleep", "nurse"],
        "seen": "2025-03-02",
        "water": 1.5,
        "mood": "good",
        "more": "All well",
    }


def test_staff_see_an_item_once_it_is_asked_and_until_its_answer_is_cleared(page):
    form = open_entry(page, f'respondent = "staff"\n{DIARY}')
    days = page.get_by_label("On how many days?")
    expect(days).to_be_hidden()
    page.get_by_label("Yes").check()
    days.fill("3")
    page.get_by_label("No", exact=True).check()
    expect(page.get_by_text("Clear this answer.").first).to_be_visible()
    assert_accessible(page)
    assert_no_sideways_scroll(page)
    page.get_by_label("Yes").check()
    with page.expect_navigation():
        page.get_by_role("button", name="Save").click()
    form.refresh_from_db()
    assert form.answers == {"ache": 1, "days": 3}
