import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from core.clock import today_in
from participants.models import AuditEvent, Contact
from surveys.link_state import LinkState, link_state
from surveys.models import Administration
from tests.factories import (
    answer_online,
    every_item,
    form_of,
    link_of,
    make_participant,
    make_staff,
    make_study,
    start_online,
)

pytestmark = pytest.mark.django_db


def open_form(client, name, pk):
    """Returns a function that submits the page's form, with some values typed over."""
    url = reverse(f"admin:{name}", args=[pk])
    shown = {field.name: field.value() for field in client.get(url).context["form"] if field.value()}
    return lambda **typed: client.post(url, shown | typed, follow=True)


def test_enrolling_leads_to_the_links(client, coordinator, study):
    enrol = open_form(client, "enrol", study.pk)
    born = today_in("UTC") - timedelta(days=9 * 366)
    page = enrol(code="007", site=study.sites.get().pk, birth_date=born, parent_email="parent@example.org")
    child = study.participants.get(code="007")
    assert child.contact.parent_email == "parent@example.org"
    for respondent in ("self", "parent"):
        link = link_of(child, respondent)
        show = reverse("admin:link_show", args=[link.pk])
        assert show in page.text
        assert f"http://testserver{link.path}" in client.post(show).text
    assert "Check the birth date" not in page.text


def test_an_age_that_no_form_is_for_is_the_first_thing_said_after_enrolling(client):
    study = make_study(forms=["chu9d"])
    client.force_login(make_staff(study))
    enrol = open_form(client, "enrol", study.pk)
    page = enrol(code="007", site=study.sites.get().pk, enrolled="2025-03-14", birth_date="1915-02-01")
    assert "is for the age of 110. Check the birth date." in page.text.partition('class="card')[0]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"code": "TAKEN"}, "with this code already"),
        ({"birth_date": "2100-01-01"}, "birth date is after"),
        ({"enrolled": "0020-01-01"}, "cannot be right"),
    ],
)
def test_a_slip_in_enrolment_is_named(client, coordinator, study, typed, cause):
    make_participant(study, "TAKEN")
    assert (
        cause
        in open_form(client, "enrol", study.pk)(**{"code": "NEW", "site": study.sites.get().pk} | typed).text
    )
    assert study.participants.count() == 1


def test_site_staff_enrol_at_their_own_sites_only(client):
    study = make_study(sites=["north", "south"])
    client.force_login(make_staff(study, "site", sites=["north"]))
    page = open_form(client, "enrol", study.pk)(code="NEW", site=study.sites.get(code="south").pk)
    assert list(page.context["form"].errors) == ["site"]


def test_consent_is_recorded_freely_and_changed_only_with_a_reason(client, coordinator, study):
    child = make_participant(study, age=9)
    open_form(client, "participant_consent", child.pk)(
        consented=child.enrolled, consent_version="2.1", assented=child.enrolled
    )
    child.refresh_from_db()
    assert (child.missing_consent, child.consent_version) == ("", "2.1")
    assert (
        "reason"
        in open_form(client, "participant_consent", child.pk)(consent_version="3").context["form"].errors
    )


def test_two_people_editing_a_participant_do_not_overwrite_each_other(client, coordinator, study):
    adult = make_participant(study, age=40)
    first, second = (open_form(client, "participant_details", adult.pk) for _ in range(2))
    leaving = open_form(client, "participant_leaving", adult.pk)
    first(language="fr", reason="Prefers French")
    assert "changed since you opened the page" in second(code="OTHER", reason="Slip").text
    leaving(withdrawn=adult.enrolled)
    assert study.participants.values_list("code", "language", "withdrawn").get() == (
        adult.code,
        "fr",
        adult.enrolled,
    )


@pytest.mark.parametrize("event", ["withdrawn", "died"])
def test_withdrawal_or_death_closes_links_and_keeps_answers(client, coordinator, study, event):
    child = make_participant(study, age=9)
    start_online(form_of(child, "pedsql_child"), every_item("pedsql_child", 0))
    record = open_form(client, "participant_leaving", child.pk)
    assert "in the future" in record(**{event: child.today() + timedelta(days=1)}).text
    record(**{event: child.today()})

    assert {link_state(link_of(child, who)) for who in ("self", "parent")} == {LinkState.ENDED}
    assert form_of(child, "pedsql_child").score.values["total"] == 100
    assert set(Administration.objects.with_progress().values_list("progress", flat=True)) == {
        "partial",
        event,
    }


def test_contact_details_can_be_erased_and_never_reach_the_trail(client, coordinator, study):
    adult = make_participant(study, age=40)
    answer_online(form_of(adult, "d15"), every_item("d15", 1))
    open_form(client, "participant_contact", adult.pk)(email="private@example.net")
    assert Contact.objects.get().email == "private@example.net"
    open_form(client, "participant_erase", adult.pk)(reason="Asked to")

    assert Contact.objects.values_list("email", "parent_email").get() == ("", "")
    assert form_of(adult, "d15").score.values["profile_mean"] == 1
    assert list(adult.audit_events.values_list("action", flat=True)[:2]) == [
        "contact.erased",
        "contact.changed",
    ]
    assert "private" not in str(list(AuditEvent.objects.values()))


def test_a_new_link_replaces_the_old_one(client, coordinator, study):
    adult = make_participant(study, age=40)
    old = link_of(adult)
    page = client.post(reverse("admin:link_replace", args=[old.pk]), follow=True)
    assert reverse("admin:link_show", args=[link_of(adult).pk]) in page.text
    assert old.token not in page.text


def test_the_grid_shows_key_scores_and_a_utility_with_its_value_set(client, coordinator, study):
    child = make_participant(study, age=9)
    answer_online(
        form_of(child, "pedsql_child"), every_item("pedsql_child", 1) | {"physical1": 0, "physical2": 0}
    )
    answer_online(form_of(child, "chu9d"), every_item("chu9d", 1))
    page = client.get(reverse("admin:participant", args=[child.pk])).text
    assert "Physical <b>81.3</b>" in page  # (2 x 100 + 6 x 75) / 8 = 81.25
    assert 'Utility <b>1.000</b> <span class="muted">(uk2012, provisional)' in page


def test_text_that_staff_type_stays_text(client, coordinator, study):
    adult = make_participant(study, "<i>x</i>", age=40)
    open_form(client, "participant_leaving", adult.pk)(withdrawn=adult.enrolled, reason="<i>why</i>")
    for url in (
        "/admin/participants/participant/",
        "/admin/surveys/administration/",
        "/admin/participants/auditevent/",
        f"/admin/participants/{adult.pk}/",
    ):
        page = client.get(url).text
        assert "&lt;i&gt;x" in page
        assert "<i>" not in page


def test_a_participants_page_takes_as_many_queries_however_much_it_shows(client, coordinator, study):
    child = make_participant(study, age=9)
    answer_online(form_of(child, "chu9d"), every_item("chu9d", 1))

    def queries():
        with CaptureQueriesContext(connection) as captured:
            client.get(reverse("admin:participant", args=[child.pk]))
        return len(captured)

    before = queries()
    for days in range(3):
        closes = child.today() + timedelta(days)
        open_form(client, "participant_add_visit", child.pk)(reason="Relapse", closes=closes)
    answer_online(form_of(child, "chu9d", "unscheduled-3"), every_item("chu9d", 2))
    assert queries() == before


@pytest.mark.parametrize(
    ("age", "new_age", "said"), [(20, 10, ["a parent&#x27;s"]), (10, 20, ["their own"]), (10, 11, [])]
)
def test_a_birth_date_that_changes_whose_consent_it_is_asks_who_signed(
    client, coordinator, study, age, new_age, said
):
    person = make_participant(study, age=age, consented=today_in("UTC"), consent_version="1")
    born = person.enrolled - timedelta(days=new_age * 366)
    page = open_form(client, "participant_details", person.pk)(birth_date=born, reason="A slip")
    assert "Saved." in page.text
    assert re.findall(r"consent now counts as (.*?)\.", page.text) == said
