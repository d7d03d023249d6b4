import pytest

from jobs.running import run_pending_jobs
from jobs.starting import start_job
from participants.audit import Actor
from surveys.models import OptOut
from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, sign_in
from tests.factories import make_staff, make_study
from tests.surveys.mail.helpers import CHILD_FORMS, make_child, one_round

pytestmark = pytest.mark.one_database

PHONE = {"width": 360, "height": 740}


def check(page):
    assert_accessible(page)
    assert_no_sideways_scroll(page)


def write_note(job):
    job.attach("note.txt", b"A note.")
    return "Written."


def test_a_coordinator_rewords_the_invitation_and_a_parent_opts_out_of_it(
    new_page, settings, tmp_path, live_server
):
    settings.EMAIL_BACKEND = "surveys.mail.outbox.OutboxBackend"
    settings.QOLECT_HOME, settings.SITE_URL = tmp_path, live_server.url
    study = make_study(forms=CHILD_FORMS, send_hour=0)
    child = make_child(study)
    page = new_page(viewport=PHONE)
    sign_in(page, make_staff(study))

    page.goto(f"/admin/studies/{study.pk}/messages/")
    page.get_by_role("link", name="Edit the text (en)").click()
    page.get_by_label("Invitation subject").fill("News from {study}")
    page.get_by_role("button", name="Preview").click()
    page.get_by_text("News from The TRIAL study").wait_for()
    check(page)
    page.get_by_role("button", name="Save").click()
    page.get_by_text("Saved the text").wait_for()

    one_round()
    page.goto(f"/admin/participants/{child.pk}/")
    page.get_by_role("link", name="Print a letter").click()
    page.get_by_role("heading", name="For your child to answer").wait_for()
    check(page)

    page.goto(f"/admin/studies/{study.pk}/messages/")
    check(page)
    page.get_by_role("link", name="Read", exact=True).click()
    page.get_by_text("News from The TRIAL study").wait_for()
    page.locator("a[href*='/m/']").click()
    page.get_by_role("heading", name="Stop these emails?").wait_for()
    assert study.name in page.get_by_role("banner").inner_text()
    check(page)
    page.get_by_role("button", name="Yes, stop the emails").click()
    page.get_by_role("heading", name="We have stopped these emails").wait_for()
    assert OptOut.objects.get().participant == child


@pytest.mark.parametrize("scripts", [True, False])
def test_a_jobs_page_moves_on_to_its_download_by_itself(new_page, scripts):
    study = make_study()
    user = make_staff(study)
    job = start_job(write_note, study=study, title="Write a note", by=Actor.staff(user), arguments={})
    page = new_page(viewport=PHONE, java_script_enabled=scripts)
    sign_in(page, user)
    page.goto(job.get_absolute_url())
    page.get_by_role("progressbar").wait_for()
    if scripts:
        check(page)

    run_pending_jobs()

    with page.expect_download() as download:
        page.get_by_role("link", name="Download note.txt").click()
    assert download.value.path().read_bytes() == b"A note."
