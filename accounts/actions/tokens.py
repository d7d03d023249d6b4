"""Personal tokens for downloads by script."""

import secrets
from hashlib import sha256

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from accounts.models import ExportToken
from core.errors import QolectError
from participants import audit
from participants.audit import Actor

# The prefix tells a person, or a scanner of repositories, what a stray token is.
PREFIX = "qolect_"


@transaction.atomic
def create_token(*, name: str, by: Actor) -> str:
    """Returns the secret, which cannot be had again."""
    secret = PREFIX + secrets.token_urlsafe(32)
    token = ExportToken(user=by.user(), name=name, digest=_digest(secret))
    token.full_clean()
    if ExportToken.objects.filter(user=token.user, name=name, revoked_at=None).exists():
        raise QolectError(
            f"You have a token called {name!r} already. The audit trail tells them apart by name."
        )
    token.save()
    audit.record("account.token_created", token.user, by=by, changes={"token": (None, name)})
    return secret


@transaction.atomic
def revoke_token(token: ExportToken, *, by: Actor, reason: str = "") -> None:
    if ExportToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        changes = {"token": (token.name, None)}
        audit.record("account.token_revoked", token.user, by=by, changes=changes, reason=reason)


@transaction.atomic
def revoke_tokens_of(user: User, *, why: str, by: Actor) -> None:
    """Whoever was in the account may have made a token, which must not outlast their way in."""
    for token in ExportToken.objects.filter(user=user, revoked_at=None):
        revoke_token(token, by=by, reason=why)


def use_token(secret: str) -> ExportToken | None:
    usable = ExportToken.objects.filter(revoked_at=None, user__is_active=True, user__is_staff=True)
    token = usable.select_related("user").filter(digest=_digest(secret)).first()
    if token:
        token.last_used_at = timezone.now()
        token.save(update_fields=["last_used_at"])
    return token


def _digest(secret: str) -> str:
    # The secret is long and random, so a fast hash is enough.
    return sha256(secret.encode()).hexdigest()
