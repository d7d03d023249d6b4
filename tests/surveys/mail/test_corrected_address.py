from urllib.parse import urlsplit

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from participants.actions.contacts import erase_contact
from participants.models import Visit
from surveys.actions.messages import opt_out
from surveys.models import Link
from tests.factories import TESTER, form_of, link_of, start_online
from tests.surveys.imports.helpers import as_csv, run
from tests.surveys.mail.helpers import PARENT, make_adult, make_child, one_round, opt_out_link

RIGHT = "right@example.org"


@pytest.fixture
def correct(client, coordinator, django_capture_on_commit_callbacks):
    def send(participant, **typed):
        url = reverse("admin:participant_contact", args=[participant.pk])
        with django_capture_on_commit_callbacks(execute=True):
            return client.post(url, {"replace_links": "on"} | typed, follow=True)

    return send


def status(url):
    return Client().get(urlsplit(url).path).status_code


def test_the_offer_is_ticked_and_made_only_where_there_was_an_address(client, coordinator, study):
    def offer(person):
        form = client.get(reverse("admin:participant_contact", args=[person.pk])).context["form"]
        return "replace_links" in form.fields and form["replace_links"].value()

    assert (offer(make_adult(study)), offer(make_adult(study, email=""))) == (True, False)


@pytest.mark.parametrize("erased_first", [False, True])
def test_the_stranger_is_shut_out_and_the_right_person_invited(
    study, client, correct, mailoutbox, erased_first
):
    child, sibling = make_child(study), make_child(study)
    old = [link_of(child, who) for who in ("self", "parent")]
    start_online(form_of(child, "pedsql_child"), {"physical1": 2})
    client.post(reverse("admin:message_send", args=[child.pk, "parent"]))
    if erased_first:
        erase_contact(child, by=TESTER, reason="Mistyped")
    correct(child, parent_email=RIGHT)

    wrong, right = mailoutbox
    assert (right.to, right.subject) == ([RIGHT], wrong.subject)
    assert all(link_of(child, link.respondent).path in right.body for link in old)
    assert [status(url) for url in (old[0].path, old[1].path, opt_out_link(wrong))] == [410, 410, 404]
    assert form_of(child, "pedsql_child").answers == {"physical1": 2}
    assert not Link.objects.filter(visit__participant=sibling).exclude(revoked_at=None).exists()
    assert [mail.to for mail in one_round()] == [[PARENT]]


@pytest.mark.parametrize(
    "typed",
    [
        {"parent_email": RIGHT, "replace_links": ""},
        {"parent_email": PARENT.upper()},
        {"parent_email": PARENT, "email": RIGHT},
    ],
)
def test_links_stay_if_unticked_or_if_no_old_address_is_given_up(study, correct, mailoutbox, typed):
    child = make_child(study)
    one_round()
    assert "are saved" in correct(child, **typed).text
    assert (Link.objects.exclude(revoked_at=None).count(), len(mailoutbox)) == (0, 1)


def test_an_opt_out_is_respected_and_pointed_out(study, correct, mailoutbox):
    adult = make_adult(study)
    opt_out(adult, "self", by=TESTER)
    assert "No invitation was sent. The participant has opted out" in correct(adult, email=RIGHT).text
    assert mailoutbox == []


def test_a_locked_visit_s_link_is_only_revoked(study, correct):
    adult = make_adult(study)
    visit = link_of(adult).visit
    Visit.objects.filter(pk=visit.pk).update(locked_at=timezone.now())
    correct(adult, email=RIGHT)
    assert visit.links.get().revoked_at


def test_an_import_that_replaces_an_address_does_the_same(study, tmp_path):
    old = link_of(adult := make_adult(study, "A1"))
    (wrong,) = one_round()
    (file := tmp_path / "people.csv").write_bytes(as_csv(["participant", "email"], ["A1", RIGHT]))
    for _ in range(2):
        run("import_participants", "TRIAL", file, "--reason", "Mistyped")
    (right,) = one_round()
    assert (right.to, right.subject, status(old.path)) == ([RIGHT], wrong.subject, 410)
    assert link_of(adult).path in right.body
