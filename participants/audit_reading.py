"""The audit trail as one reader may see it."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet

from participants.access import Access
from participants.models import AuditEvent

HIDDEN = "(hidden)"


def trail(access: Access) -> QuerySet[AuditEvent]:
    """The study's events, and the sign-ins of its staff. The caller checks `Can.AUDIT`."""
    staff = access.study.memberships.values("user")
    return AuditEvent.objects.filter(
        Q(study=access.study) | Q(study=None, record_type="user", record_id__in=staff)
    )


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
