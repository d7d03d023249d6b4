from collections.abc import Collection
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from participants.models import Membership, Site, Study
from participants.roles import Role

_ACCOUNT_FIELDS = ("username", "email", "is_active", "is_staff", "is_superuser")


def staff_exists() -> bool:
    return User.objects.filter(is_staff=True).exists()


@transaction.atomic
def save_account(user: User, *, by: Actor) -> None:
    stored = User.objects.filter(pk=user.pk).values(*_ACCOUNT_FIELDS).first() if user.pk else None
    user.save()
    if changes := audit.differences(stored or {}, {name: getattr(user, name) for name in _ACCOUNT_FIELDS}):
        audit.record("account.changed" if stored else "account.added", user, by=by, changes=changes)


@transaction.atomic
def create_first_account(user: User) -> None:
    if staff_exists():
        raise QolectError("This installation has an account already. Sign in with that one.")
    user.is_staff = user.is_superuser = True
    save_account(user, by=Actor("whoever started the server"))


@transaction.atomic
def account_for(email: str, *, by: Actor) -> User:
    """The account with this address. A new one has no password until its owner chooses one."""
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


@transaction.atomic
def save_membership(membership: Membership, *, sites: Collection[Site], by: Actor) -> None:
    if membership.role != Role.SITE:
        sites = []
    elif not sites:
        raise QolectError("Site staff need at least one site.")
    if any(site.study_id != membership.study_id for site in sites):
        raise QolectError("That site belongs to another study.")
    stored = Membership.objects.filter(pk=membership.pk).first() if membership.pk else None
    before = _described(stored)
    if stored and membership.role != Role.COORDINATOR:
        _require_another_coordinator(stored)
    membership.full_clean()
    membership.save()
    membership.sites.set(sites)
    if changes := audit.differences(before, _described(membership)):
        audit.record("role.changed" if stored else "role.given", membership, by=by, changes=changes)


@transaction.atomic
def remove_membership(membership: Membership, *, by: Actor) -> None:
    _require_another_coordinator(membership)
    audit.record("role.removed", membership, by=by, changes=audit.differences(_described(membership), {}))
    membership.delete()


def _require_another_coordinator(leaving: Membership) -> None:
    # Two coordinators who remove each other at once must not both succeed.
    Study.objects.select_for_update(no_key=True).get(pk=leaving.study_id)
    coordinators = leaving.study.memberships.filter(role=Role.COORDINATOR)
    if leaving.role == Role.COORDINATOR and not coordinators.exclude(pk=leaving.pk).exists():
        raise QolectError("A study needs a coordinator. Make someone else one first.")


def _described(membership: Membership | None) -> dict[str, Any]:
    if membership is None:
        return {}
    sites = ", ".join(membership.sites.values_list("code", flat=True))
    return {"role": membership.role, "sites": sites or None, "unblinded": membership.unblinded}
