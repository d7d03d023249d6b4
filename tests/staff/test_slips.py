"""Old tabs, and dates and codes that were mistyped."""

import re
from datetime import timedelta

import pytest
from django.urls import reverse

from core.errors import QolectError
from participants.actions.contacts import erase_contact
from participants.models import Contact, Study
from participants.windows import Window
from surveys.actions.enrolment import update_participant
from surveys.actions.paper import enter_from_paper
from surveys.actions.visits import add_unscheduled_visit, extend_visit, move_visit
from tests.factories import TESTER, every_item, form_of, make_live, make_participant, make_staff

pytestmark = pytest.mark.django_db

DAY = timedelta(days=1)
STALE = "changed since you opened the page"


class Tab:
    """A staff form as it was opened."""

    def __init__(self, client, name, *args):
        self.client, self.url = client, reverse(f"admin:{name}", args=args)
        page = client.get(self.url)
        self.values = {field.name: field.value() for field in page.context["form"]}
        self.values["opened_with"] = re.search(r'name="opened_with" value="(\w+)"', page.text)[1]

    def save(self, **changes):
        values = self.values | changes
        filled = {name: value for name, value in values.items() if value is not None and value is not False}
        return self.client.post(self.url, filled)


def test_an_old_settings_tab_cannot_unblind_a_study(client, coordinator, study):
    old, new = (Tab(client, "setup_settings", study.pk) for _ in range(2))
    assert new.save(blinded=True).status_code == 302
    assert STALE in old.save(name="Renamed").text
    assert Study.objects.get().blinded


def test_unblinding_a_live_study_needs_a_reason(client, coordinator, study):
    study.blinded = True
    make_live(study)
    tab = Tab(client, "setup_settings", study.pk)
    assert "Say why" in tab.save(blinded=False).text
    tab.save(blinded=False, reason="Database locked")
    event = study.audit_events.first()
    assert (event.changes, event.reason) == ({"blinded": [True, False]}, "Database locked")


def test_an_old_tab_brings_back_neither_an_erased_address_nor_a_right(client, coordinator, study):
    adult = make_participant(study, email="gone@example.org")
    member = make_staff(study, "monitor", unblinded=True).memberships.get()
    contact, role = (
        Tab(client, "participant_contact", adult.pk),
        Tab(client, "staff_change", study.pk, member.pk),
    )
    erase_contact(adult, by=TESTER, reason="Asked")
    Tab(client, "staff_change", study.pk, member.pk).save(unblinded=False)

    assert STALE in contact.save().text
    assert STALE in role.save().text
    member.refresh_from_db()
    assert (Contact.objects.get().email, member.unblinded) == ("", False)


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [
        ({"code": "n001"}, "with this code already"),
        ({"enrolled": "2092-01-01"}, "more than a year ahead"),
        ({"consented": "2092-01-01", "consent_version": "1"}, "This is in the future."),
        ({"consented": "2024-01-01"}, "Give the version"),
        ({"assented": "2010-01-01", "birth_date": "2017-01-01"}, "before their birth"),
    ],
)
def test_enrolling_refuses_what_cannot_be_meant(client, coordinator, study, typed, complaint):
    site = make_participant(study, "N001").site_id
    assert complaint in Tab(client, "enrol", study.pk).save(**{"code": "N002", "site": site} | typed).text
    assert study.participants.count() == 1


def test_a_paper_form_is_dated_between_birth_and_withdrawal(study):
    child = make_participant(study, age=9, days_ago=10)
    child.withdrawn = child.enrolled + 5 * DAY
    update_participant(child, by=TESTER)
    form, answers = form_of(child, "chu9d"), every_item("chu9d", 1)
    for day, complaint in ((child.birth_date - DAY, "was born"), (child.withdrawn + DAY, "the withdrawal")):
        with pytest.raises(QolectError, match=complaint):
            enter_from_paper(form, answers=answers, day=day, by=TESTER)
    enter_from_paper(form, answers=answers, day=child.withdrawn, by=TESTER)
    assert form_of(child, "chu9d").status == "complete"


def test_visits_keep_to_the_time_in_the_study(study):
    adult = make_participant(study, age=30, days_ago=10)
    visit, today = form_of(adult, "d15", "m6").visit, adult.today()
    with pytest.raises(QolectError, match="before the day of enrolment"):
        move_visit(visit, adult.enrolled - DAY, by=TESTER, reason="Typo")
    with pytest.raises(QolectError, match="Choose a later day"):
        extend_visit(visit, visit.closes - DAY, by=TESTER, reason="Typo")
    with pytest.raises(QolectError, match="before it opens"):
        add_unscheduled_visit(adult, Window(today, today, today - DAY), ["d15"], by=TESTER, reason="Typo")

    add_unscheduled_visit(adult, Window(today, today, today), ["d15"], by=TESTER, reason="Clicked")
    with pytest.raises(QolectError, match="with these dates already"):
        add_unscheduled_visit(adult, Window(today, today, today), ["d15"], by=TESTER, reason="Clicked again")
    adult.withdrawn = today
    adult.save()
    with pytest.raises(QolectError, match="participation ended"):
        add_unscheduled_visit(adult, Window(*[today + DAY] * 3), ["d15"], by=TESTER, reason="Too late")


def test_the_worklist_marks_those_whose_links_wait_for_consent(client, coordinator, study):
    make_participant(study, age=30)
    assert "No consent" not in client.get("/admin/").text
    make_live(study)
    assert "No consent" in client.get("/admin/").text
