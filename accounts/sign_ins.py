"""Puts sign-ins on the audit trail. They belong to no study."""

from typing import Any

from django.contrib.auth.models import User

from accounts.two_step import authenticator_of
from participants import audit
from participants.audit import Actor

STRANGER = Actor("someone not signed in")


def record_sign_in(*, user: User, **_: Any) -> None:
    action = "account.first_step_passed" if authenticator_of(user) else "account.signed_in"
    audit.record(action, user, by=Actor.staff(user))


def record_sign_out(*, user: User | None, **_: Any) -> None:
    if user:
        audit.record("account.signed_out", user, by=Actor.staff(user))


def record_failure(*, credentials: dict[str, Any], request: Any = None, **_: Any) -> None:
    # Attempts during a lock-out try no password, and would let anybody fill the trail.
    if not getattr(request, "axes_locked_out", False):
        _record_for_name("account.sign_in_failed", credentials)


def record_lock_out(*, request: Any, **_: Any) -> None:
    if request.axes_failures_since_start:  # Only the attempt that began the lock-out has a count.
        _record_for_name("account.locked_out", request.axes_credentials)


def _record_for_name(action: str, credentials: dict[str, Any]) -> None:
    # A name that is nobody's is not kept: it may be a password typed into the wrong box.
    if user := User.objects.filter(username=credentials.get("username", "")).first():
        audit.record(action, user, by=STRANGER)
