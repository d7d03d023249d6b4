"""Where an account, and a session, stand with two-step sign-in. django-otp keeps the keys and codes."""

from dataclasses import dataclass
from typing import Any

import django_otp
from django.conf import settings
from django.http import HttpRequest
from django_otp.plugins.otp_static.models import StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice


@dataclass(frozen=True)
class Step:
    """What a session owes after its password: the page to go to, and the other routes open meanwhile."""

    url_name: str
    also_open: tuple[str, ...]


GIVE_CODE = Step("second_step", ("logout",))
SET_UP = Step("two_step_set_up", ("two_step_confirm", "logout"))


def authenticator_of(user: Any) -> Any:
    return TOTPDevice.objects.devices_for_user(user, confirmed=True).first()


def recovery_codes_left(user: Any) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


def is_paused(user: Any) -> bool:
    """Each wrong code doubles the wait before the next is looked at."""
    return not all(device.verify_is_allowed()[0] for device in django_otp.devices_for_user(user))


def step_owed(request: HttpRequest) -> Step | None:
    """Every admin request asks this, so it does not matter by which way the session began."""
    if not request.user.is_authenticated:
        return None
    authenticator = authenticator_of(request.user)
    if authenticator is None:
        return SET_UP if settings.REQUIRE_TOTP else None
    passed = request.session.get(django_otp.DEVICE_ID_SESSION_KEY) == authenticator.persistent_id
    return None if passed else GIVE_CODE


def note_step_passed(request: HttpRequest) -> None:
    request.session.cycle_key()
    django_otp.login(request, authenticator_of(request.user))
