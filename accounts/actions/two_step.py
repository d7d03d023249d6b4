"""Two-step sign-in: an authenticator app, and recovery codes for when it is not at hand."""

import math
import re
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from accounts.actions.tokens import revoke_tokens_of
from accounts.idle import end_sessions
from accounts.two_step import authenticator_of
from core.errors import QolectError
from participants import audit
from participants.audit import Actor

RECOVERY_CODES = 10
# Recovery codes have no 0 or 1, so whoever types one has misread a letter.
_MISREAD = str.maketrans("01", "ol")


@transaction.atomic
def turn_on(*, key: str, code: str, by: Actor) -> list[str]:
    """Replaces any earlier app and codes. Returns the recovery codes."""
    user = _locked(by.user())
    had_one = _remove_devices(user)
    authenticator = TOTPDevice.objects.create(user=user, name="Authenticator app", key=key)
    if not authenticator.verify_token(_bare(code)):
        raise QolectError("That is not the code for this key. Check that your phone's clock is right.")
    audit.record("account.two_step_moved" if had_one else "account.two_step_turned_on", user, by=by)
    return _fill(StaticDevice.objects.create(user=user, name="Recovery codes"))


@transaction.atomic
def renew_recovery_codes(*, by: Actor) -> list[str]:
    user = _locked(by.user())
    _require_on(user)
    audit.record("account.recovery_codes_renewed", user, by=by)
    return _fill(StaticDevice.objects.get(user=user))


@transaction.atomic
def turn_off(*, this_session: str | None, by: Actor) -> None:
    if settings.REQUIRE_TOTP:
        raise QolectError("This installation requires two-step sign-in.")
    user = _locked(by.user())
    _require_on(user)
    _remove_devices(user)
    end_sessions(user, but=this_session)
    audit.record("account.two_step_turned_off", user, by=by)


@transaction.atomic
def reset(user: User, *, reason: str, by: Actor) -> None:
    """Remove the second step and end every session, because a lost phone may itself be signed in."""
    _require_on(_locked(user))
    _remove_devices(user)
    end_sessions(user)
    audit.record("account.two_step_reset", user, by=by, reason=audit.require_reason(reason))
    revoke_tokens_of(user, why="Two-step sign-in was reset.", by=by)


def pass_second_step(*, code: str, by: Actor) -> bool:
    """Returns whether it was a recovery code. Call it outside a transaction: a refusal must stay counted."""
    code = _bare(code)
    is_recovery = not re.fullmatch(r"\d{6}", code)
    with transaction.atomic():
        user = _locked(by.user())
        _require_on(user)
        device = StaticDevice.objects.get(user=user) if is_recovery else authenticator_of(user)
        _require_no_pause(device)
        if device.verify_token(code.translate(_MISREAD) if is_recovery else code):
            if is_recovery:
                audit.record("account.recovery_code_used", user, by=by)
            audit.record("account.signed_in", user, by=by)
            return is_recovery
        audit.record("account.second_step_failed", user, by=by)
    raise QolectError("That code is wrong, or has been used. Try the next one.")


def _require_no_pause(device: Any) -> None:
    allowed, details = device.verify_is_allowed()
    if not allowed:
        seconds = max(1, math.ceil((details["locked_until"] - timezone.now()).total_seconds()))
        wait = (
            f"{math.ceil(seconds / 60)} minutes" if seconds > 90 else f"{seconds} second{'s' * (seconds > 1)}"
        )
        raise QolectError(f"After a wrong code there is a pause. Try again in {wait}.")


def _locked(user: User) -> User:
    """Codes sent at the same moment are tried one by one, so none works twice or dodges the pause."""
    return User.objects.select_for_update(no_key=True).get(pk=user.pk)


def _require_on(user: User) -> None:
    if authenticator_of(user) is None:
        raise QolectError(f"{user} does not use two-step sign-in.")


def _remove_devices(user: User) -> bool:
    StaticDevice.objects.filter(user=user).delete()
    return bool(TOTPDevice.objects.filter(user=user).delete()[0])


def _fill(device: Any) -> list[str]:
    codes = [StaticToken.random_token() for _ in range(RECOVERY_CODES)]
    device.token_set.all().delete()
    StaticToken.objects.bulk_create(StaticToken(device=device, token=code) for code in codes)
    return [f"{code[:4]}-{code[4:]}" for code in codes]


def _bare(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()
