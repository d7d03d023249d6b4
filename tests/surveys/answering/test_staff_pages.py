import pytest
import segno
from django.test import Client
from django.urls import reverse

from participants.models import AuditEvent
from surveys.actions.links import revoke_link
from surveys.models import Administration
from tests.factories import TESTER, link_of, make_live, make_participant, make_staff, make_study
from tests.surveys.answering.plain import Tab, add_wording

pytestmark = pytest.mark.one_database


def qr_url(link):
    return reverse("admin:link_qr", args=[link.pk])


def hand_over_url(link):
    return reverse("admin:link_hand_over", args=[link.pk])


def preview_url(study, instrument, **query):
    return reverse("admin:preview", args=[study.pk, instrument], query=query)


def test_the_qr_code_holds_the_link_s_public_address(child, coordinator, client, settings):
    settings.SITE_URL = "https://qol.example.org"
    link = link_of(child)
    code = segno.make_qr(f"https://qol.example.org/f/{link.token}/", error="m")
    assert code.svg_inline(omitsize=True, light="#fff") in client.get(qr_url(link)).text


def test_a_code_that_no_phone_can_reach_says_so(child, coordinator, client):
    assert "only on this computer" in client.get(qr_url(link_of(child)), HTTP_HOST="localhost").text


def test_handing_over_signs_staff_out_and_is_audited(child, coordinator, client):
    link = link_of(child)
    assert client.get(hand_over_url(link)).status_code == 405
    assert "Hello!" in client.post(hand_over_url(link), follow=True).text
    assert client.get(qr_url(link)).url.startswith(reverse("admin:login"))
    assert AuditEvent.objects.get(action="link.handed_over").user_id == coordinator.pk


def test_a_link_that_is_not_open_is_neither_shown_nor_handed_over(child, coordinator, client):
    link = link_of(child)
    revoke_link(link, by=TESTER)
    assert "opens no forms today: revoked" in client.post(hand_over_url(link), follow=True).text
    page = client.get(qr_url(link)).text
    assert ("opens no forms today: revoked" in page, "qr-code" in page) == (True, False)


@pytest.mark.parametrize(
    ("role", "site", "status"), [("monitor", "north", 403), ("analyst", "north", 403), ("site", "south", 404)]
)
def test_only_those_who_enter_data_at_the_site_reach_a_link(db, client, role, site, status):
    study = make_study(sites=("north", "south"))
    link = link_of(make_participant(study, age=9, site="north"))
    client.force_login(make_staff(study, role, sites=[site]))
    assert (client.get(qr_url(link)).status_code, client.post(hand_over_url(link)).status_code) == (
        status,
        status,
    )


def test_a_preview_walks_the_real_screens_and_stores_nothing(child):
    client = Client(enforce_csrf_checks=True)
    client.force_login(make_staff(child.study, "analyst"))
    before = list(Administration.objects.order_by("pk").values()), AuditEvent.objects.count()
    opening = Tab.open(preview_url(child.study, "chu9d"), client)
    assert "Preview. Nothing is stored." in opening.text
    prompt = opening.press().press(chu9d_worried=4).press()
    assert "it is fine to skip" in prompt.text
    review = prompt.press().answer_to_review()
    assert all(
        text in review.text for text in ("I am pretty worried.", "sad today? Skipped", "Nothing hurts.")
    )
    assert "Thank you!" in review.press().text
    assert (list(Administration.objects.order_by("pk").values()), AuditEvent.objects.count()) == before


def test_a_preview_keeps_to_the_language_asked_for(study, coordinator, client):
    add_wording(study, "d15", language="he")
    tab = Tab.open(preview_url(study, "d15", language="he"), client).press()
    assert ("[he v1 move]" in tab.text, 'dir="rtl"' in tab.html) == (True, True)


def test_a_live_study_previews_no_practice_wording(study, coordinator, client):
    make_live(study)
    assert "has no official wording" in Tab.open(preview_url(study, "d15"), client).text


def test_a_preview_refuses_what_does_not_exist(study, coordinator, client):
    urls = {
        preview_url(study, "nothing"): 404,
        preview_url(study, "d15", step="16"): 404,
        preview_url(study, "d15", language="e\0n"): 400,
        preview_url(make_study("OTHER"), "d15"): 404,
    }
    assert {url: client.get(url).status_code for url in urls} == urls
    assert Tab.open(preview_url(study, "d15", step="1", answers="9.x.\0"), client).chosen == {}
