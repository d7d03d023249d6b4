"""Puts sign-ins on the audit trail. They belong to no study."""

from typing import Any

from django.contrib.auth.models import User

from participants import audit
from participants.audit import Actor


def record_sign_in(*, user: User, **_: Any) -> None:
    audit.record("account.signed_in", user, by=Actor.staff(user))


def record_sign_out(*, user: User | None, **_: Any) -> None:
    if user:
        audit.record("account.signed_out", user, by=Actor.staff(user))


def record_failure(*, credentials: dict[str, Any], **_: Any) -> None:
    # A name that is nobody's is not kept: it may be a password typed into the wrong box.
    if user := User.objects.filter(username=credentials.get("username", "")).first():
        audit.record("account.sign_in_failed", user, by=Actor("someone not signed in"))
