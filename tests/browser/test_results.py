import shutil
import subprocess

import pytest
from django.urls import reverse

from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, sign_in
from tests.factories import answer_online, form_of, make_participant, make_staff, make_study
from tests.machine import lacking
from tests.scoring.reports.helpers import fill_every_form

pytestmark = pytest.mark.one_database


def assert_charts_loaded(page):
    page.wait_for_load_state()
    chart = page.locator(".chart img").first
    assert chart.evaluate("image => image.decode().then(() => image.naturalWidth)")


def test_an_analyst_reads_the_report_on_a_phone_and_downloads_a_chart(new_page):
    study = make_study()
    for arm, codes in [("control", (1, 2)), ("control", (3, 3)), ("active", (2, 1)), ("active", (4, 2))]:
        fill_every_form(study, codes, arm=arm)
    page = new_page(viewport={"width": 360, "height": 740})
    sign_in(page, make_staff(study, "analyst"))
    page.goto(reverse("admin:report", args=[study.pk]))
    for part in ("Completion", "Profiles", "Child and parent", "QALYs", "Scores"):
        page.get_by_role("navigation", name="Report").get_by_role("link", name=part).click()
        assert_charts_loaded(page)
        assert_no_sideways_scroll(page)
    assert_accessible(page)

    page.get_by_label("Score", exact=True).select_option("sf36_mh")
    page.get_by_role("button", name="Show").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="PNG of SF-36: Mental health").click()
    assert download.value.suggested_filename == "trial-sf-36-mental-health.png"


def test_every_score_of_all_five_instruments_prints_on_one_sheet(page):
    reader = shutil.which("pdftotext") or lacking("poppler")
    study = make_study(schedule=[(f"month-{n}", 60 * n, 0, 14) for n in range(4)])
    participant = fill_every_form(study, (1, 2, 4, 3))
    sign_in(page, make_staff(study))
    # Forty plots take a while on a busy machine.
    page.goto(reverse("admin:trends", args=[participant.pk]), timeout=120_000)
    assert_charts_loaded(page)
    assert_accessible(page)
    for paper in ("A4", "Letter"):
        pdf = page.pdf(format=paper)
        text = subprocess.run([reader, "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
        assert text.count("\f") == 1
        # Each of these stands only in a chart.
        for words in ("School", "RAND", "Excretion"):
            assert words in text


def test_a_coordinator_sets_a_rule_and_deals_with_its_alert(page):
    study = make_study(forms=["d15"])
    sign_in(page, make_staff(study))
    page.goto(reverse("admin:alerts", args=[study.pk]))
    page.get_by_role("link", name="Add a rule").click()
    page.get_by_label("Score or item").select_option("d15_depr")
    page.get_by_label("Threshold").fill("4")
    page.get_by_role("button", name="Add the rule").click()
    page.get_by_text("Added the rule").wait_for()

    answer_online(form_of(make_participant(study), "d15"), {"depr": 4})
    page.reload()
    assert_accessible(page)
    page.goto(reverse("admin:index"))
    page.get_by_role("link", name="Record what was done").click()
    page.get_by_label("What was done").fill("Rang them; their doctor will see them tomorrow.")
    page.get_by_role("button", name="Save").click()
    page.get_by_text("Recorded what was done").wait_for()
    page.wait_for_load_state()
    assert page.get_by_text("alert waiting").count() == 0
