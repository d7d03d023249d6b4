import openpyxl

from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, sign_in
from tests.factories import answer_online, every_item, form_of, make_participant, make_staff, make_study
from tests.scoring.exports.reading import csv_rows


def study_with_one_form():
    study = make_study()
    child = make_participant(study, "001017", age=9)
    answer_online(form_of(child, "pedsql_child"), every_item("pedsql_child", 1))
    return study


def test_an_analyst_chooses_a_table_and_downloads_a_workbook(new_page, tmp_path):
    study, page = study_with_one_form(), new_page(viewport={"width": 360, "height": 740})
    sign_in(page, make_staff(study, "analyst"))
    page.goto(f"/admin/studies/{study.pk}/export/")
    assert_accessible(page)
    assert_no_sideways_scroll(page)

    # A choice made for another table must not get in the way.
    page.get_by_label("QALYs: a row").check()
    page.get_by_label("QALYs up to").select_option("m6")
    assert page.get_by_text("Both days count").is_hidden()
    page.get_by_label("Visits: a row").check()
    assert page.get_by_text("Both days count").is_visible()
    assert page.get_by_label("QALYs up to").is_hidden()
    page.get_by_label("Excel workbook").check()
    page.get_by_label("Labels instead of codes").check()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()

    download.value.save_as(tmp_path / download.value.suggested_filename)
    names, values = openpyxl.load_workbook(tmp_path / "TRIAL-visits.xlsx")["visits"].values
    row = dict(zip(names, values, strict=True))
    assert row["participant"] == "001017"
    assert (row["pedsql_child_school1"], row["pedsql_child_total"]) == ("Almost never", 75)


def test_a_token_works_from_when_it_is_made_until_it_is_revoked(new_page):
    study, page = study_with_one_form(), new_page(viewport={"width": 360, "height": 740})
    sign_in(page, make_staff(study, "analyst"))
    page.goto(f"/admin/studies/{study.pk}/export/")
    address = page.get_by_label("Address for scripts").input_value()

    page.get_by_role("link", name="personal token", exact=True).click()
    page.get_by_label("Name").fill("R on my laptop")
    page.get_by_role("button", name="Make token").click()
    headers = {"Authorization": "Bearer " + page.get_by_label("Your new token").input_value()}
    assert_accessible(page)
    assert_no_sideways_scroll(page)

    assert csv_rows(page.request.get(address, headers=headers).body())[0]["pedsql_child_total"] == "75"
    page.get_by_role("button", name="Revoke R on my laptop").click()
    page.get_by_text("no longer works").wait_for()
    assert page.request.get(address, headers=headers).status == 401
