"""A lock stops every change to a visit's or a study's data, by staff and by participants."""

from django.db import transaction
from django.utils import timezone

from participants import audit
from participants.audit import Actor, require_reason
from participants.models import Study, Visit


@transaction.atomic
def lock(record: Study | Visit, *, by: Actor, reason: str = "") -> None:
    _set_lock(record, locked=True, by=by, reason=reason)


@transaction.atomic
def unlock(record: Study | Visit, *, by: Actor, reason: str) -> None:
    _set_lock(record, locked=False, by=by, reason=require_reason(reason))


def _set_lock(record: Study | Visit, *, locked: bool, by: Actor, reason: str) -> None:
    rows = type(record).objects.filter(pk=record.pk, locked_at__isnull=locked)
    if rows.update(locked_at=timezone.now() if locked else None):
        verb = "locked" if locked else "unlocked"
        audit.record(f"{record._meta.model_name}.{verb}", record, by=by, reason=reason)
    record.refresh_from_db(fields=["locked_at"])
