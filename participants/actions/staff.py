from collections.abc import Collection
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from participants.models import Membership, Site, Study
from participants.roles import Role
from participants.seen_invitations import SeenInvitationError, possible_holder, potential_rights_of, rights_of


@transaction.atomic
def save_membership(membership: Membership, *, sites: Collection[Site], by: Actor, reason: str = "") -> None:
    study = Study.objects.select_for_update(no_key=True).get(pk=membership.study_id)
    # An invitation that is being accepted at this moment either sees the new role, or is seen here.
    user = User.objects.select_for_update(no_key=True).get(pk=membership.user_id)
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
    unblinds = membership.unblinded and not (stored and stored.unblinded)
    if unblinds and study.blinded and study.is_live and not reason.strip():
        raise QolectError(f"This would show {user} who is in which arm of a live study. Give a reason.")
    is_founder = by.user_id == user.pk and not study.memberships.exists()
    holder = None if is_founder else possible_holder(user)
    allowed = potential_rights_of(user, study) | rights_of(holder, study) if holder else None
    membership.full_clean()
    membership.save()
    membership.sites.set(sites)
    if allowed is not None and not potential_rights_of(user, study) <= allowed:
        raise SeenInvitationError(user)
    if changes := audit.differences(before, _described(membership)):
        action = "role.changed" if stored else "role.given"
        audit.record(action, membership, by=by, changes=changes, reason=reason.strip())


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
