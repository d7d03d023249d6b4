"""Keeps visits in step with a study's timepoints."""

from collections.abc import Iterable

from django.db import transaction

from core.batches import batches
from core.errors import QolectError
from participants import audit, signals
from participants.audit import Actor
from participants.models import Participant, Study, Timepoint, Visit
from participants.windows import Window

UNSCHEDULED = "unscheduled-"


@transaction.atomic
def save_timepoint(timepoint: Timepoint, *, by: Actor) -> None:
    if timepoint.code.lower().startswith(UNSCHEDULED):
        raise QolectError(f"Codes that begin with {UNSCHEDULED!r} are kept for unscheduled visits.")
    if audit.save_and_record(timepoint, by=by):
        timepoint.study.require_unlocked()
        replan_study(timepoint.study, only=timepoint)


@transaction.atomic
def remove_timepoint(timepoint: Timepoint, *, by: Actor) -> None:
    timepoint.study.require_unlocked()
    visits = timepoint.visits.all()
    if visits.exclude(started=False, locked_at=None).exists():
        raise QolectError(f"The visit {timepoint.code!r} has answers or is locked, so it cannot be removed.")
    signals.visits_dropped.send(Visit, visits=visits)
    visits.delete()
    audit.delete_and_record(timepoint, by=by)


def replan_study(study: Study, *, only: Timepoint | None = None) -> None:
    """Bring the visits that have not started into line with the schedule. The caller audits the cause."""
    plan_visits(study.participants.all(), [only] if only else study.schedule)


def plan_visits(
    participants: Iterable[Participant], timepoints: Iterable[Timepoint], *, started_too: bool = False
) -> None:
    timepoints = list(timepoints)
    for batch in batches(participants):
        stored = Visit.objects.filter(participant__in=batch, timepoint__in=timepoints)
        existing = {(visit.participant_id, visit.timepoint_id): visit for visit in stored}
        planned: list[Visit] = []
        new: list[Visit] = []
        moved: list[Visit] = []
        for participant in batch:
            for timepoint in timepoints:
                visit = existing.get((participant.pk, timepoint.pk)) or Visit()
                if visit.locked_at or (visit.started and not started_too):
                    continue
                window = Window.planned(
                    participant.enrolled, timepoint.day, timepoint.window_start, timepoint.window_end
                )
                if visit.moved:
                    window = visit.window
                if visit.pk is None:
                    new.append(visit)
                elif visit.window != window:
                    moved.append(visit)
                visit.participant, visit.timepoint = participant, timepoint
                visit.due, visit.opens, visit.closes = window.due, window.opens, window.closes
                planned.append(visit)
        Visit.objects.bulk_create(new)
        Visit.objects.bulk_update(moved, ["due", "opens", "closes"])
        signals.visits_planned.send(Visit, visits=planned)
