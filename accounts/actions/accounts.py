from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from accounts.actions.tokens import revoke_tokens_of
from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from participants.seen_invitations import SeenInvitationError, possible_holder

_ACCOUNT_FIELDS = ("username", "email", "is_active", "is_staff", "is_superuser")


def staff_exists() -> bool:
    return User.objects.filter(is_staff=True).exists()


@transaction.atomic
def save_account(user: User, *, by: Actor) -> None:
    stored = lock_and_check(user) if user.pk else {}
    user.save()
    if changes := audit.differences(stored, {name: getattr(user, name) for name in _ACCOUNT_FIELDS}):
        audit.record("account.changed" if stored else "account.added", user, by=by, changes=changes)
    if not user.is_active:
        revoke_tokens_of(user, why="The account was switched off.", by=by)


def lock_and_check(user: User) -> dict[str, Any]:
    """Refuse a change of rights that cannot stand. Return the fields as they are stored."""
    # Two administrators who remove each other at once must not both succeed.
    rows = User.objects.filter(Q(pk=user.pk) | Q(is_superuser=True)).select_for_update(no_key=True)
    others = {each.pk: each for each in rows.order_by("pk")}
    stored = others.pop(user.pk)
    if _administers(stored) and not any(map(_administers, [user, *others.values()])):
        raise QolectError("The installation needs an administrator. Make someone else one first.")
    holder = possible_holder(stored)
    if user.is_superuser and not stored.is_superuser and holder and not _administers(holder):
        raise SeenInvitationError(user)
    return {name: getattr(stored, name) for name in _ACCOUNT_FIELDS}


def _administers(user: User) -> bool:
    return user.is_superuser and user.is_active and user.is_staff and user.has_usable_password()


@transaction.atomic
def create_first_account(user: User) -> None:
    if staff_exists():
        raise QolectError("This installation has an account already. Sign in with that one.")
    user.is_staff = user.is_superuser = True
    save_account(user, by=Actor("whoever started the server"))


@transaction.atomic
def account_for(email: str, *, by: Actor) -> User:
    """Find or make the account with this address. A new one has no password until its owner chooses one."""
    found = list(User.objects.filter(Q(username__iexact=email) | Q(email__iexact=email)))
    if len(found) > 1:
        raise QolectError(f"Several accounts have the address {email}. Ask the administrator to keep one.")
    if not found:
        user = User(username=email.lower(), email=email, is_staff=True)
        user.set_unusable_password()
        save_account(user, by=by)
        return user
    if not (found[0].is_active and found[0].is_staff):
        raise QolectError(f"The account of {email} is switched off. Ask the administrator.")
    return found[0]
