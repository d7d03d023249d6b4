import re
from datetime import timedelta
from uuid import UUID

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.urls import reverse

from accounts.actions.accounts import account_for
from accounts.actions.two_step import pass_second_step
from accounts.models import ExportToken
from accounts.password_links import first_account_path, invitation_path, reset_path
from core.errors import QolectError
from participants.audit import Actor
from participants.models import AuditEvent
from tests.accounts.helpers import (
    HOME,
    NEW_PASSWORD,
    app_code,
    begin_set_up,
    browser_at,
    choose_password,
    is_in,
    post,
    recovery_codes,
    sign_in,
    trail,
    turn_on,
    wrong_code,
)
from tests.factories import PASSWORD, TESTER
from tests.staff.test_every_route import routes
from tests.together import at_once

SECOND_STEP, SET_UP = "/admin/account/second-step/", "/admin/account/two-step/set-up/"
BEFORE_SIGN_IN = {"login", "first_account", "accept_invitation", "reset_password", "forgotten_password"}


@pytest.fixture
def secrets(clock, desk):
    made = turn_on(desk)
    clock.shift(30)
    return made


def after_password(user):
    client = browser_at()
    sign_in(client, user)
    return client


def opens(user, code):
    client = after_password(user)
    post(client, "second_step", code=code)
    return is_in(client)


def sent_to(client):
    return client.get(HOME).url.partition("?")[0]


def test_the_tests_own_app_gives_the_rfcs_code():
    assert app_code("GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", at=1111111109) == "081804"


def test_it_is_on_only_once_the_app_has_proved_its_key(user, desk, clock):
    key = begin_set_up(desk)
    assert "not the code for this key" in post(desk, "two_step_confirm", code=wrong_code(key)).text
    elsewhere = after_password(user)
    assert is_in(elsewhere)
    assert key not in elsewhere.get(reverse("admin:two_step_confirm"), follow=True).text

    codes = recovery_codes(post(desk, "two_step_confirm", code=app_code(key)))
    assert len(set(codes)) == 10
    assert (is_in(desk), sent_to(elsewhere)) == (True, SECOND_STEP)
    assert key not in desk.get(reverse("admin:two_step_confirm"), follow=True).text


def test_a_code_leads_on_to_the_page_that_was_wanted_and_works_once(user, secrets):
    client, code = after_password(user), app_code(secrets[0])
    before = client.session.session_key
    assert (
        client.post(client.get("/admin/jobs/").url, {"code": f"{code[:3]} {code[3:]}"}).url == "/admin/jobs/"
    )
    assert is_in(client)
    assert client.session.session_key != before
    assert not opens(user, code)
    assert trail(user)[1:] == [
        *("two_step_turned_on", "first_step_passed", "signed_in"),
        *("first_step_passed", "second_step_failed"),
    ]


def test_a_code_leads_to_no_other_site(user, secrets):
    url = f"{SECOND_STEP}?next=https://example.com/"
    assert after_password(user).post(url, {"code": app_code(secrets[0])}).url == HOME


def test_a_recovery_code_works_once_however_it_is_typed(user, secrets):
    client, code = after_password(user), secrets[1][0]
    misread = code.upper().replace("-", " ").replace("O", "0").replace("L", "1")
    assert "you have 9 left" in client.post(SECOND_STEP, {"code": misread}, follow=True).text
    assert not opens(user, code)
    assert trail(user).count("recovery_code_used") == 1


def test_a_code_sent_twice_at_once_works_once(transactional_db, user, desk):
    code = turn_on(desk)[1][0]
    outcomes = at_once(*[lambda: pass_second_step(code=code, by=Actor.staff(user))] * 3)
    assert [isinstance(each, QolectError) for each in outcomes].count(False) == 1


def test_each_wrong_code_doubles_a_pause_that_signing_in_again_does_not_end(
    user, secrets, clock, administrator
):
    key = secrets[0]
    for pause in (0, 1, 2, 4, 8, 16):
        clock.shift(pause)
        assert "That code is wrong" in post(after_password(user), "second_step", code=wrong_code(key)).text
    assert "Try again in 32 seconds" in post(after_password(user), "second_step", code=app_code(key)).text
    assert "Locked out" in administrator.get("/admin/auth/user/").text
    post(administrator, "account_lift_lock_out", user.pk)
    assert opens(user, app_code(key))


@pytest.mark.parametrize(
    ("step", "still_open"),
    [(SECOND_STEP, {"second_step", "logout"}), (SET_UP, {"two_step_set_up", "two_step_confirm", "logout"})],
)
def test_no_route_opens_before_the_step(user, desk, settings, step, still_open):
    User.objects.update(is_superuser=True)
    if step == SECOND_STEP:
        turn_on(desk)
    settings.REQUIRE_TOTP = step == SET_UP
    client = after_password(user)
    for name, route in routes().items():
        if name not in BEFORE_SIGN_IN | still_open:
            url = HOME + re.sub(r"<.*?>", "1", re.sub(r"<uuid:.*?>", str(UUID(int=1)), route))
            for response in (client.get(url), client.post(url, {"name": "a token"})):
                assert response.get("Location", "").startswith(f"{step}?next="), name
    assert not ExportToken.objects.exists()
    assert "main-menu" not in client.get(step).text
    assert "You have signed out" in post(client, "logout").text


@pytest.mark.parametrize("link", [invitation_path, reset_path])
def test_a_password_link_does_not_skip_the_code(user, secrets, link):
    user.refresh_from_db()
    client = browser_at()
    choose_password(client, link(user))
    assert sent_to(client) == SECOND_STEP


def test_where_it_is_required_new_accounts_set_it_up_first_and_cannot_turn_it_off(db, settings):
    settings.REQUIRE_TOTP = True
    first, invited = browser_at(), browser_at()
    first.post(
        first_account_path(), {"username": "a@example.org", "password1": PASSWORD, "password2": PASSWORD}
    )
    choose_password(invited, invitation_path(account_for("b@example.org", by=TESTER)), PASSWORD)
    for client in (first, invited):
        assert sent_to(client) == SET_UP
        turn_on(client)
        assert "requires two-step" in post(client, "two_step_off", password=PASSWORD).text
        assert is_in(client)


@pytest.mark.parametrize("page", ["two_step_set_up", "two_step_codes", "two_step_off"])
def test_changes_need_the_password(user, desk, secrets, page):
    assert "That is not your password" in post(desk, page, password=NEW_PASSWORD).text
    assert desk.get(reverse("admin:two_step_confirm")).status_code == 302
    assert opens(user, secrets[1][0])


def test_new_recovery_codes_replace_the_old(user, desk, secrets):
    new = recovery_codes(post(desk, "two_step_codes", password=PASSWORD))
    assert (opens(user, new[0]), opens(user, secrets[1][0])) == (True, False)
    assert "recovery_codes_renewed" in trail(user)


def test_moving_to_a_new_phone_shuts_the_old_one_out(user, desk, secrets, clock):
    old_phone = after_password(user)
    post(old_phone, "second_step", code=app_code(secrets[0]))
    key, _ = turn_on(desk)
    clock.shift(timedelta(minutes=1))
    assert (is_in(desk), is_in(old_phone)) == (True, False)
    assert [opens(user, code) for code in (app_code(key), app_code(secrets[0]), secrets[1][0])] == [
        True,
        False,
        False,
    ]
    assert "two_step_moved" in trail(user)


def test_turning_it_off_lets_in_nobody_who_was_waiting_at_the_code(user, desk, secrets):
    waiting = after_password(user)
    post(desk, "two_step_off", password=PASSWORD)
    assert (is_in(desk), is_in(waiting), is_in(after_password(user))) == (True, False, True)
    assert "two_step_turned_off" in trail(user)


@pytest.mark.parametrize("by_command", [False, True])
def test_a_lost_phone_is_reset_with_a_reason_and_signed_out(user, desk, secrets, administrator, by_command):
    if by_command:
        with pytest.raises(CommandError, match="--reason"):
            call_command("recover_account", user.username, "--two-step")
        call_command("recover_account", user.username, "--two-step", "--reason=Rang her", "--by=root")
    else:
        assert "required" in post(administrator, "account_reset_two_step", user.pk).text
        post(administrator, "account_reset_two_step", user.pk, reason="Rang her")
    assert (is_in(desk), is_in(administrator), is_in(after_password(user))) == (False, True, True)
    event = AuditEvent.objects.get(action="account.two_step_reset")
    assert (event.actor, event.reason) == ("root", "Rang her")


def test_an_administrator_cannot_reset_their_own_without_the_password(administrator):
    turn_on(administrator)
    root = User.objects.get(username="root")
    assert "Your account" in post(administrator, "account_reset_two_step", root.pk, reason="Why not").text
    assert sent_to(after_password(root)) == SECOND_STEP
