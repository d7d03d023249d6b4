"""An account whose invitation link somebody else has seen gains no right that the viewer lacks."""

import re

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from accounts.actions import invitations
from participants.audit import Actor
from participants.models import Membership, Study
from studies.setup import save_study
from tests.accounts.helpers import choose_password
from tests.factories import make_live, make_staff, make_study
from tests.staff.test_colleagues import CHOSEN, WELCOME_PATH, accept, add
from tests.surveys.imports.helpers import run

pytestmark = pytest.mark.django_db

NEW = "new@example.org"
REFUSED = "was shown to a colleague who lacks these rights"


@pytest.fixture(autouse=True)
def _no_mail_server(settings):
    settings.EMAIL_BACKEND = "surveys.mail.outbox.OutboxBackend"


@pytest.fixture
def study(db):
    return make_study(blinded=True)


@pytest.fixture
def kept(client, coordinator, study):
    """The link that the study's coordinator was shown."""
    return link_in(add(client, study, NEW).text)


@pytest.fixture
def other(db):
    return make_study("OTHER")


def link_in(text):
    found = re.search(WELCOME_PATH, text)
    return found and found[0]


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def new():
    return User.objects.get(username=NEW)


def change_role(client, study, user, **data):
    url = reverse("admin:staff_change", args=[study.pk, study.memberships.get(user=user).pk])
    return client.post(url, {"role": "monitor"} | data, follow=True)


def promote(client):
    data = {"username": NEW, "email": NEW, "is_active": "on", "is_superuser": "on"}
    return client.post(reverse("admin:auth_user_change", args=[new().pk]), data, follow=True)


@pytest.mark.parametrize("gain", ["another study", "unblinded", "administrator"])
@pytest.mark.parametrize("used_first", [True, False])
def test_the_viewer_gains_nothing(kept, study, other, gain, used_first):
    if used_first:
        accept(kept)
    root = signed_in(make_staff(is_superuser=True))
    if gain == "another study":
        page = add(signed_in(make_staff(other)), other, NEW)
    elif gain == "unblinded":
        page = change_role(root, study, new(), unblinded="on")
    else:
        page = promote(root)
    assert (REFUSED in page.text, link_in(page.text)) == (used_first, None)
    accept(kept)

    user = new()
    gained = user.is_superuser or user.memberships.exclude(study=study, unblinded=False).exists()
    assert (user.check_password(CHOSEN), gained) == (used_first, not used_first)


def test_a_role_given_while_the_link_is_being_used_stops_it(kept, other, monkeypatch):
    def overtaken(form, *, by):
        Membership.objects.create(study=other, user=new())
        return invitations.accept_invitation(form, by=by)

    monkeypatch.setattr("staff.sign_in.by_link.accept_invitation", overtaken)
    assert "no longer works" in accept(kept).text
    assert not new().has_usable_password()


def test_a_blinded_coordinator_is_shown_no_link_to_an_unblinded_account(client, coordinator, study):
    page = add(client, study, NEW, unblinded="on").text
    assert (link_in(page), "cannot be shown a link" in page) == (None, True)


def test_rights_that_the_viewer_has_too_can_be_given(kept, client, coordinator, study, other):
    accept(kept)
    Membership.objects.create(study=other, user=coordinator, role="monitor")
    theirs = signed_in(make_staff(other))
    assert REFUSED in add(theirs, other, NEW, "analyst").text
    add(theirs, other, NEW, "monitor")
    change_role(client, study, new(), role="coordinator")
    save_study(Study(code="OWN", name="Their own"), by=Actor.staff(new()))
    assert sorted(new().memberships.values_list("role", flat=True)) == ["coordinator"] * 2 + ["monitor"]


def test_only_the_newest_shown_link_works(kept, study):
    newer = link_in(change_role(signed_in(make_staff(study)), study, new(), invite="").text)
    assert "no longer works" in accept(kept).text
    assert study.name in accept(newer).text


def test_a_mailed_invitation_replaces_the_seen_one(kept, other, settings, mailoutbox):
    settings.EMAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"
    add(signed_in(make_staff(other)), other, NEW)
    assert "no longer works" in accept(kept).text
    accept(link_in(mailoutbox[0].body))
    assert new().check_password(CHOSEN)


@pytest.mark.parametrize("way", ["recover_account", "administrator", "own page"])
def test_a_password_that_the_viewer_had_no_part_in_frees_the_account(kept, other, way):
    inside = accept(kept).client
    better = "a quite different password"
    if way == "recover_account":
        link = run("recover_account", NEW, "--password").text.strip()
        assert REFUSED in add(signed_in(make_staff(other)), other, NEW).text
        choose_password(Client(), link, better)
    elif way == "administrator":
        url = reverse("admin:auth_user_password_change", args=[new().pk])
        signed_in(make_staff(is_superuser=True)).post(url, {"password1": better, "password2": better})
    else:
        typed = {"old_password": CHOSEN, "new_password1": better, "new_password2": better}
        inside.post(reverse("admin:password_change"), typed)
    assert new().check_password(better)
    add(signed_in(make_staff(other)), other, NEW)
    assert other.memberships.filter(user=new()).exists() == (way != "own page")
    assert inside.get(reverse("admin:study", args=[other.pk])).status_code in (302, 404)


@pytest.mark.parametrize("viewer_stays", [True, False])
def test_a_copy_of_the_study_takes_the_account_only_with_its_viewer(kept, coordinator, study, viewer_stays):
    accept(kept)
    successor = signed_in(make_staff(study))
    study.memberships.get(user=coordinator).delete()
    if viewer_stays:
        Membership.objects.create(study=study, user=coordinator)
    url = reverse("admin:study_copy", args=[study.pk])
    page = successor.post(url, {"code": "COPY", "name": "A copy"}, follow=True).text
    assert Study.objects.get(code="COPY").memberships.filter(user=new()).exists() == viewer_stays
    assert (f"{NEW} was left out" in page) != viewer_stays


@pytest.mark.parametrize("whom", ["themselves", "a second account"])
def test_unblinding_anybody_in_a_live_study_needs_a_reason(client, coordinator, study, whom):
    make_live(study)

    def unblind(reason):
        if whom == "themselves":
            return change_role(client, study, coordinator, role="coordinator", unblinded="on", reason=reason)
        return add(client, study, NEW, unblinded="on", reason=reason)

    assert "Give a reason" in unblind(" ").text
    assert not study.memberships.filter(unblinded=True).exists()
    unblind("Safety review")
    event = study.audit_events.get(reason="Safety review")
    assert event.changes["unblinded"][1] is True
