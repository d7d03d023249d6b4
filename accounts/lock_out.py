"""Our side of django-axes, which counts wrong passwords for each pair of username and address."""

from typing import Any

from axes.backends import AxesStandaloneBackend
from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth import authenticate
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db.models import QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.crypto import salted_hmac


class LockOutBackend(AxesStandaloneBackend):
    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> None:
        if request:  # Code that checks a password outside a request has no address to lock out.
            super().authenticate(request, **credentials)


def counted_name(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    return _digest((credentials or {}).get("username") or "")


def locked_out_page(request: HttpRequest, *_: Any) -> HttpResponse:
    """The page is the same whether or not the account exists."""
    seconds = settings.AXES_COOLOFF_TIME.seconds
    context = {"title": "Too many wrong passwords", "minutes": seconds // 60}
    response = render(request, "accounts/locked_out.html", context, status=429)
    response["Retry-After"] = seconds
    return response


def require_own_password(request: HttpRequest, password: str) -> None:
    """A wrong password counts as at sign-in, so that an unattended browser is no place to guess."""
    if authenticate(request, username=request.user.get_username(), password=password) is None:
        raise ValidationError("That is not your password.")


def wrong_passwords(user: User) -> QuerySet[Any]:
    since = timezone.now() - settings.AXES_COOLOFF_TIME
    attempts: QuerySet[Any] = AccessAttempt.objects.filter(username=_digest(user.username))
    return attempts.filter(attempt_time__gte=since)


def is_locked_out(user: User) -> bool:
    """Return whether the account is locked out at any address."""
    by_address = wrong_passwords(user).values("ip_address").annotate(wrong=Sum("failures_since_start"))
    return bool(by_address.filter(wrong__gte=settings.AXES_FAILURE_LIMIT).exists())


def _digest(username: str) -> str:
    # What was typed is not kept: it may be a password in the wrong box.
    return salted_hmac("qolect.lock-out", username, algorithm="sha256").hexdigest()
