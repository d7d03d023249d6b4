from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core.management import call_command

from accounts.clients import client_address
from participants.models import AuditEvent
from tests.accounts.helpers import NEW_PASSWORD, browser_at, is_in, post, sign_in, trail
from tests.factories import PASSWORD, make_staff


def lock_out(name, client=None):
    client = client or browser_at()
    assert [sign_in(client, name, "wrong").status_code for _ in range(5)] == [200] * 4 + [429]
    return client


def test_five_wrong_passwords_lock_a_name_out_for_a_quarter_of_an_hour(user, clock):
    client = lock_out(user)
    clock.shift(timedelta(minutes=14))
    assert sign_in(client, user).status_code == 429
    assert not is_in(client)
    clock.shift(timedelta(minutes=2))
    sign_in(client, user)
    assert is_in(client)
    assert trail(user) == ["sign_in_failed"] * 5 + ["locked_out", "signed_in"]


def test_neither_a_colleague_at_that_address_nor_the_owner_elsewhere_is_locked_out(user):
    lock_out(user)
    for client, who in [(browser_at(), make_staff()), (browser_at("203.0.113.9"), user)]:
        sign_in(client, who)
        assert is_in(client)
    assert sign_in(browser_at(), user).status_code == 429


def test_signing_in_starts_the_count_again(user):
    client = browser_at()
    for _ in range(2):
        assert {sign_in(client, user, "wrong").status_code for _ in range(4)} == {200}
        assert sign_in(client, user).status_code == 302


def test_capitals_in_a_name_sign_in_and_give_no_more_tries(user):
    client = browser_at()
    assert sign_in(client, "Ann@Example.org").status_code == 302
    names = ["ANN@example.org", "Ann@example.org", "aNn@example.org", "anN@example.org", "ann@EXAMPLE.org"]
    assert [sign_in(client, name, "wrong").status_code for name in names][-1] == 429


def test_a_name_that_is_nobodys_is_treated_alike_and_not_kept(user):
    pages = [sign_in(lock_out(name), name).text for name in (user, PASSWORD)]
    assert pages[0] == pages[1]
    assert PASSWORD not in str([*AccessAttempt.objects.values(), *AuditEvent.objects.values()])


@pytest.mark.parametrize(
    ("page", "field"), [("password_change", "old_password"), ("two_step_set_up", "password")]
)
def test_guessing_in_an_unattended_browser_is_locked_out_too(desk, page, field):
    rest = {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD}
    statuses = [
        post(desk, page, **rest, **{field: guess}).status_code for guess in ["guess!"] * 5 + [PASSWORD]
    ]
    assert statuses == [400] * 4 + [429] * 2
    stored = str(list(AccessAttempt.objects.values()))
    assert [secret for secret in ("guess", NEW_PASSWORD) if secret in stored] == []


def test_an_administrator_sees_and_lifts_a_lock_out(user, administrator):
    client, lift = lock_out(user), f"/admin/auth/user/{user.pk}/lift-lock-out/"
    assert lift in administrator.get("/admin/auth/user/").text
    administrator.post(lift)
    assert lift not in administrator.get("/admin/auth/user/").text
    assert sign_in(client, user).status_code == 302
    assert AuditEvent.objects.get(action="account.lock_out_lifted").actor == "root"


def test_the_command_lifts_a_lock_out(user, capsys):
    client = lock_out(user)
    call_command("recover_account", user.username)
    assert "is lifted" in capsys.readouterr().err
    assert sign_in(client, user).status_code == 302
    assert "lock_out_lifted" in trail(user)


def test_a_forged_header_gives_no_more_tries(user):
    lock_out(user)
    assert sign_in(browser_at(HTTP_X_FORWARDED_FOR="203.0.113.9"), user).status_code == 429


def test_behind_a_declared_proxy_clients_are_told_apart(user, settings):
    settings.PROXIES = 1
    lock_out(user, browser_at(HTTP_X_FORWARDED_FOR="203.0.113.9"))
    assert sign_in(browser_at(HTTP_X_FORWARDED_FOR="192.0.2.1, 203.0.113.9"), user).status_code == 429
    assert sign_in(browser_at(HTTP_X_FORWARDED_FOR="203.0.113.10"), user).status_code == 302


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("proxies", "peer", "forwarded", "expected"),
    [
        (0, "192.0.2.1", "203.0.113.9", "192.0.2.1"),
        (1, "192.0.2.1", "198.51.100.3, 203.0.113.9", "203.0.113.9"),
        (2, "192.0.2.1", "198.51.100.3, 203.0.113.9, 192.0.2.2", "203.0.113.9"),
        (2, "192.0.2.1", "203.0.113.9", "192.0.2.1"),
        (1, "192.0.2.1", "", "192.0.2.1"),
        (1, "192.0.2.1", "unknown", "192.0.2.1"),
        (1, "192.0.2.1", "203.0.113.9:4711", "203.0.113.9"),
        (1, "192.0.2.1", "[2001:db8:1:2:3::4]:4711", "2001:db8:1:2::"),
        (0, "::ffff:203.0.113.9", "", "203.0.113.9"),
        (0, "", "", "0.0.0.0"),
    ],
)
def test_the_clients_address(rf, settings, proxies, peer, forwarded, expected):
    settings.PROXIES = proxies
    assert client_address(rf.get("/", REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded)) == expected
