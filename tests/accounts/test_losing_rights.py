import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from accounts.actions.accounts import save_account
from accounts.actions.tokens import create_token, use_token
from accounts.password_links import reset_path
from core.errors import QolectError
from participants.audit import Actor
from participants.models import AuditEvent
from tests.accounts.helpers import NEW_PASSWORD, choose_password, post, turn_on
from tests.factories import PASSWORD, TESTER, make_staff
from tests.surveys.imports.helpers import run
from tests.together import at_once


def edit(client, user, **ticked):
    url = reverse("admin:auth_user_change", args=[user.pk])
    return client.post(url, {"username": user.username, **ticked}, follow=True)


@pytest.mark.parametrize("way", ["link", "own", "set", "two-step", "two-step command", "off and on"])
def test_tokens_end_with_the_way_in(user, desk, administrator, way):
    secret = create_token(name="R", by=Actor.staff(user))
    bystander = create_token(name="R", by=Actor.staff(make_staff()))
    user.refresh_from_db()
    if way == "link":
        choose_password(Client(), reset_path(user))
    elif way == "own":
        new = dict.fromkeys(("new_password1", "new_password2"), NEW_PASSWORD)
        post(desk, "password_change", old_password=PASSWORD, **new)
    elif way == "set":
        post(
            administrator,
            "auth_user_password_change",
            user.pk,
            password1=NEW_PASSWORD,
            password2=NEW_PASSWORD,
        )
    elif way == "off and on":
        edit(administrator, user)
        edit(administrator, user, is_active="on")
    else:
        turn_on(desk)
        if way == "two-step":
            post(administrator, "account_reset_two_step", user.pk, reason="Lost phone")
        else:
            run("recover_account", user.username, "--two-step", "--reason", "Lost phone")
    assert (use_token(secret), bool(use_token(bystander))) == (None, True)
    assert AuditEvent.objects.get(action="account.token_revoked").reason


@pytest.mark.parametrize("kept", ["is_active", "is_superuser"])
def test_the_last_administrator_stays(administrator, kept):
    root = User.objects.get()
    make_staff(is_superuser=True, is_active=False)
    User.objects.create_superuser("invited")
    assert "needs an administrator" in edit(administrator, root, **{kept: "on"}).text
    assert User.objects.filter(pk=root.pk, is_active=True, is_superuser=True).exists()
    make_staff(is_superuser=True)
    edit(administrator, root, **{kept: "on"})
    assert not User.objects.filter(pk=root.pk, is_active=True, is_superuser=True).exists()


def test_the_last_administrator_cannot_remove_their_password(administrator):
    url = reverse("admin:auth_user_password_change", args=[User.objects.get().pk])
    page = administrator.post(url, {"usable_password": "false", "unset-password": "1"}, follow=True)
    assert "needs an administrator" in page.text
    assert User.objects.get().check_password(PASSWORD)


@pytest.mark.django_db(transaction=True)
def test_two_administrators_cannot_both_step_down_at_once():
    both = [make_staff(is_superuser=True) for _ in range(2)]
    for user in both:
        user.is_superuser = False
    results = at_once(*(lambda user=user: save_account(user, by=TESTER) for user in both))
    assert sum(isinstance(result, QolectError) for result in results) == 1
    assert User.objects.filter(is_superuser=True).count() == 1
