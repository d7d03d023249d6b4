"""A row per changed field of each audit event."""

import json
from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from core.batches import BATCH_SIZE
from participants.access import Access
from participants.audit_reading import HIDDEN, readable_changes, readable_reason, trail
from participants.models import AuditEvent
from scoring.exports.batch import Row, batches_of_rows
from scoring.exports.selection import Selection
from scoring.exports.table import Column, ExportTable, Kind

COLUMNS = (
    Column("event", Kind.INTEGER, "The event's number, shared by all the rows of one event"),
    Column("at", Kind.TIME, "When"),
    Column("who", Kind.TEXT, "Who"),
    Column("action", Kind.TEXT, "What they did"),
    Column("participant", Kind.TEXT, "Participant's code"),
    Column("record_type", Kind.TEXT, "Kind of record"),
    Column("record", Kind.TEXT, "The record, as it was named then"),
    Column("field", Kind.TEXT, "What changed"),
    Column("old", Kind.TEXT, "Value before"),
    Column("new", Kind.TEXT, "Value after"),
    Column("reason", Kind.TEXT, "Why"),
)


def audit_table(selection: Selection) -> ExportTable:
    options = selection.options
    conditions = {
        "participant__site__in": options.sites,
        "at__date__gte": options.first_day,
        "at__date__lte": options.last_day,
    }
    events = trail(selection.access).filter(**{name: value for name, value in conditions.items() if value})
    return ExportTable("audit", COLUMNS, batches_of_rows(_rows(events, selection.access)), events.count)


def _rows(events: QuerySet[AuditEvent], access: Access) -> Iterator[Row]:
    events, last = events.select_related("participant").order_by("pk"), 0
    while batch := list(events.filter(pk__gt=last)[:BATCH_SIZE]):
        last = batch[-1].pk
        for event in batch:
            code = event.participant.code if event.participant else None
            about = (event.pk, event.at.isoformat(timespec="seconds"), event.actor, event.action, code)
            # The reason for changing a birth date is likely to give it.
            reason = (
                HIDDEN if event.reason and "birth_date" in event.changes else readable_reason(event, access)
            )
            # Sorted, as PostgreSQL keeps no order among an event's fields.
            changes = sorted(readable_changes(event, access, mask_birth_dates=True), key=lambda each: each[0])
            for field, old, new in changes or [("", None, None)]:
                yield (*about, event.record_type, event.record_label, field, _text(old), _text(new), reason)


def _text(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, sort_keys=True)
