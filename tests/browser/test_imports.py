from datetime import date
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, sign_in
from tests.factories import form_of, make_participant, make_staff, make_study
from tests.surveys.imports.helpers import PEDSQL_ANSWERS, PEDSQL_CODES, PEDSQL_SCORES, as_csv, pedsql_file


def choose_file(page, content):
    page.get_by_label("File", exact=True).set_input_files(
        {"name": "clinic.csv", "mimeType": "text/csv", "buffer": content}
    )


def test_a_coordinator_explains_an_odd_file_and_imports_it(new_page):
    study = make_study()
    child = make_participant(study, "001017", age=10, enrolled=date(2025, 3, 1))
    page = new_page(viewport={"width": 360, "height": 740})
    sign_in(page, make_staff(study))
    page.goto(f"/admin/studies/{study.pk}/import/")
    assert_accessible(page)

    page.get_by_label("What the file holds").select_option("pedsql_child")
    header = ["Child", "Visit", "Date", "walking", *(f"pedsql_{number}" for number in range(2, 24))]
    choose_file(page, as_csv(header, ["001017", "First", "04/03/2025", *(code + 1 for code in PEDSQL_CODES)]))
    page.get_by_role("button", name="Check the file").click()
    expect(page.locator("#problems")).to_contain_text("No column was found for pedsql_child_physical1")
    assert_accessible(page)
    assert_no_sideways_scroll(page)

    page.get_by_label("participant", exact=True).select_option("Child")
    page.get_by_label("physical1", exact=True).select_option("walking")
    page.get_by_role("button", name="Use these columns").click()
    expect(page.locator("#problems")).to_contain_text("They fit one-based")

    page.get_by_label("Coding", exact=True).select_option("one-based")
    page.get_by_label("The visit “First” is").select_option("baseline")
    page.get_by_label("Order of day and month").select_option("dmy")
    page.get_by_role("button", name="Read it again").click()
    expect(page.locator("#outcome")).to_contain_text("New1")
    assert_accessible(page)
    assert_no_sideways_scroll(page)

    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Imported clinic.csv: 1 new form")).to_be_visible()
    form = form_of(child, "pedsql_child")
    assert (form.answers, form.date) == (PEDSQL_ANSWERS, date(2025, 3, 4))


def test_an_analyst_has_a_file_scored(page):
    sign_in(page, make_staff(make_study(), "analyst"))
    page.get_by_role("link", name="Score a file").click()
    assert_accessible(page)
    choose_file(page, pedsql_file(["001017", "baseline", "2025-03-04"]))
    page.get_by_role("button", name="Score the file").click()
    expect(page.locator("#outcome")).to_contain_text(PEDSQL_SCORES[-1])
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV", exact=True).click()
    assert download.value.suggested_filename == "clinic-scored.csv"
    assert ",".join(["001017,baseline,2025-03-04", *PEDSQL_SCORES]) in Path(download.value.path()).read_text()
