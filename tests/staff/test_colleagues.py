import re

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from accounts.password_links import first_account_path
from tests.factories import make_staff, make_study

pytestmark = pytest.mark.django_db

CHOSEN = "purple monkey dishwasher"
WELCOME_PATH = r"/admin/welcome/[\w-]+/[\w-]+/"


@pytest.fixture
def no_mail_server(settings):
    settings.EMAIL_BACKEND = "surveys.mail.outbox.OutboxBackend"


def add(client, study, email, role="monitor", **more):
    return client.post(
        reverse("admin:staff_add", args=[study.pk]), {"email": email, "role": role, **more}, follow=True
    )


def accept(path):
    browser = Client()
    form_url = browser.get(path, follow=True).request["PATH_INFO"]
    return browser.post(form_url, {"new_password1": CHOSEN, "new_password2": CHOSEN}, follow=True)


def test_the_first_account_link_works_once(client):
    path = first_account_path()
    typed = {"username": "First@example.org", "password1": CHOSEN, "password2": CHOSEN}
    assert client.post(path[:-3] + "/", typed).status_code == 404
    assert "New study" in client.post(path, typed, follow=True).text
    assert Client().post(path, typed | {"username": "second@example.org"}).status_code == 404
    assert User.objects.values_list("username", "is_superuser").get() == ("first@example.org", True)


def test_a_coordinator_invites_a_colleague_by_email(client, coordinator, study, mailoutbox):
    page = add(client, study, "Nurse@example.org", "site", sites=[study.sites.get().pk])
    assert not re.search(WELCOME_PATH, page.text)
    path = re.search(WELCOME_PATH, mailoutbox[0].body)[0]

    assert study.name in accept(path).text
    assert "no longer works" in Client().get(path, follow=True).text
    assert User.objects.get(username="nurse@example.org").check_password(CHOSEN)
    assert study.audit_events.get(action="role.given").changes["sites"] == [None, "north"]


def test_without_a_mail_server_the_coordinator_passes_the_link_on(client, coordinator, study, no_mail_server):
    assert study.name in accept(re.search(WELCOME_PATH, add(client, study, "new@example.org").text)[0]).text


def test_nobody_is_handed_a_link_to_an_account_of_another_study(client, coordinator, study, no_mail_server):
    invited = make_staff(make_study("OTHER"))
    invited.set_unusable_password()
    invited.save()
    for user in (invited, make_staff(), make_staff(is_superuser=True)):
        assert not re.search(WELCOME_PATH, add(client, study, user.email).text)
        assert study.memberships.filter(user=user).exists()


def test_site_staff_need_a_site_and_a_refusal_leaves_no_account(client, coordinator, study):
    assert "need at least one site" in add(client, study, "nurse@example.org", "site").text
    assert User.objects.count() == 1


@pytest.mark.parametrize("change", [{"role": "monitor"}, {"role": "coordinator", "remove": ""}])
def test_the_last_coordinator_stays(client, coordinator, study, change):
    url = reverse("admin:staff_change", args=[study.pk, study.memberships.get().pk])
    assert "needs a coordinator" in client.post(url, change).text
    make_staff(study)
    client.post(url, change)
    assert not study.memberships.filter(user=coordinator, role="coordinator").exists()
    assert client.get(reverse("admin:staff", args=[study.pk])).status_code in (403, 404)
