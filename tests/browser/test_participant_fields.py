import pytest
from playwright.sync_api import expect

from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, follow, sign_in
from tests.factories import make_participant, make_staff, make_study
from tests.participant_fields import VALUES, load


@pytest.mark.parametrize("width", [360, 1280])
def test_a_field_is_added_filled_in_and_filtered_by(new_page, width):
    study = load(make_study())
    person = make_participant(study, "A", age=30, field_values=VALUES)
    make_participant(study, "B", age=30)
    page = new_page(viewport={"width": width, "height": 640})
    sign_in(page, make_staff(study))

    def check():
        assert_accessible(page)
        assert_no_sideways_scroll(page)

    def press(name):
        check()
        with page.expect_navigation():
            page.get_by_role("button", name=name, exact=True).click()

    page.goto(f"/admin/studies/{study.pk}/setup/")
    follow(page, "Add a field")
    page.get_by_label("Label", exact=True).fill("Writing hand")
    page.get_by_label("Key").fill("hand")
    page.get_by_label("Type").select_option("choice")
    page.get_by_label("Choices").fill("1 = Left\n2 = Right")
    press("Save")
    check()
    follow(page, "Cluster and covariates")
    press("Save")

    page.goto(f"/admin/participants/{person.pk}/")
    follow(page, "Change fields")
    page.get_by_label("Writing hand").select_option(label="Left")
    press("Save")
    check()

    page.goto("/admin/participants/participant/")
    page.get_by_label("Writing hand").select_option(label="Left")
    press("Filter")
    expect(page.locator("#result_list tbody tr")).to_have_count(1)

    page.goto(f"/admin/studies/{study.pk}/report/")
    page.get_by_text("Filter by participant fields").click()
    page.get_by_label("Writing hand").select_option(label="Left")
    press("Show")
    expect(page.get_by_label("Writing hand")).to_have_value("1")
