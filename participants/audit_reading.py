"""The audit trail as one reader may see it."""

from collections.abc import Collection, Iterator
from typing import Any

from django.db.models import Case, OuterRef, Q, QuerySet, Subquery, When

from participants.access import Access
from participants.models import AuditEvent, Membership, Study

HIDDEN = "(hidden)"


def trail(access: Access) -> QuerySet[AuditEvent]:
    """The study's events, and the sign-ins of its staff. The caller checks `Can.AUDIT`."""
    return AuditEvent.objects.filter(Q(study=access.study) | staff_events([access.study]))


def staff_events(studies: Collection[Study]) -> Q:
    """Match the account events of these studies' staff, and of former staff until they were removed."""
    of_accounts = Q(study=None, record_type="user")
    # A removal names the account by its username at that time, as the account's own events do.
    under_that_name = AuditEvent.objects.filter(
        of_accounts, record_label=OuterRef("record_label"), pk__lt=OuterRef("pk")
    )
    removals = AuditEvent.objects.filter(study__in=studies, record_type="membership", action="role.removed")
    account = Subquery(under_that_name.order_by("-pk").values("record_id")[:1])
    left_at = dict(removals.order_by("pk").values_list(account, "pk"))
    until = Case(*(When(record_id=user, then=pk) for user, pk in left_at.items() if user), default=0)
    staff = Membership.objects.filter(study__in=studies).values("user")
    return of_accounts & (Q(record_id__in=staff) | Q(pk__lt=until))


def readable_changes(
    event: AuditEvent, access: Access, *, mask_birth_dates: bool = False
) -> Iterator[tuple[str, Any, Any]]:
    """Each field with its old and new value."""
    for name, (old, new) in event.changes.items():
        if (name == "arm" and not access.sees_arms) or (name == "birth_date" and mask_birth_dates):
            yield name, HIDDEN, HIDDEN
        else:
            yield name, old, new


def readable_reason(event: AuditEvent, access: Access) -> str:
    """The reason for changing an arm is likely to name it."""
    return HIDDEN if event.reason and "arm" in event.changes and not access.sees_arms else event.reason
