"""A coordinator loads a study's questionnaires, and prints them."""

import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from surveys.actions.wording import store_wording
from surveys.instruments import all_instruments
from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, sign_in
from tests.factories import TESTER, form_of, make_participant, make_staff, make_study
from tests.machine import lacking
from tests.surveys.wording.documents import typed

pytestmark = pytest.mark.one_database


def test_a_coordinator_pastes_a_questionnaire_mends_a_word_and_accepts_it(new_page):
    page, study = new_page(viewport={"width": 360, "height": 740}), make_study()
    sign_in(page, make_staff(study))
    page.goto(f"/admin/studies/{study.pk}/wording/")
    page.get_by_role("link", name="Load wording").click()
    page.get_by_label("Or paste the text").fill(typed("chu9d"))
    page.get_by_role("button", name="Read and check").click()

    page.get_by_label("Code 3 (sad.3)").fill("I am somewhat sad.")
    assert_accessible(page)
    assert_no_sideways_scroll(page)
    page.get_by_role("button", name="Accept the wording").click()

    expect(page.get_by_text("CHU9D (en): stored as version 1")).to_be_visible()
    assert_accessible(page)
    assert_no_sideways_scroll(page)
    page.get_by_role("group", name="CHU9D (en)").get_by_role("link", name="Print").click()
    expect(page.get_by_text("I am somewhat sad.")).to_be_visible()
    assert_accessible(page)


def test_every_printed_page_has_the_code_and_a_date_box_and_no_question_is_split(page, tmp_path):
    pdftotext = shutil.which("pdftotext") or lacking("pdftotext")
    study = make_study()
    for key, instrument in all_instruments().items():
        # Each text begins and ends with its key, and is long enough to push questions over a page's end.
        texts = {name: f"[{key}:{name}] {'word ' * 9}[{key}:{name}]" for name in instrument.wording_keys}
        for item in instrument.items.values():
            texts |= dict(zip(map(item.option_key, item.codes), item.labels, strict=False))
        store_wording(study, instrument=key, language="en", texts=texts, by=TESTER)
    visit = form_of(make_participant(study, "001017"), "d15").visit
    sign_in(page, make_staff(study, "site", sites=["north"]))
    page.goto(f"/admin/visits/{visit.pk}/print/")

    for paper in ("A4", "Letter"):
        page.pdf(path=tmp_path / "forms.pdf", format=paper)
        text = subprocess.check_output([pdftotext, "-raw", tmp_path / "forms.pdf", "-"], text=True)
        sheets = text.split("\f")[:-1]
        assert len(sheets) > len(all_instruments())
        for sheet in sheets:
            assert all(part in sheet for part in ("001017", "Date", "year", ":notice]"))
            assert len(set(re.findall(r"\[(\w+):", sheet))) == 1
        for key, instrument in all_instruments().items():
            for section in instrument.sections:
                for item in section.items:
                    [sheet] = [sheet for sheet in sheets if f"[{key}:{item.key}]" in sheet]
                    beside = [section.stem_key] if item.labels else map(item.option_key, item.codes)
                    for name in filter(None, (item.key, *beside)):
                        assert sheet.count(f"[{key}:{name}]") >= 2, (paper, sheet)
                    assert all(label.split()[-1] in sheet for label in item.labels)
