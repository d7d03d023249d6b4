"""Departures from the schedule, for one participant."""

from dataclasses import asdict

from django.db import transaction

from core.errors import QolectError
from participants import audit, signals
from participants.actions.schedule import UNSCHEDULED
from participants.audit import Actor
from participants.models import Participant, Timepoint, Visit
from participants.windows import Window


@transaction.atomic
def reschedule_visit(visit: Visit, window: Window, *, by: Actor, reason: str) -> None:
    """Move a visit or change its window. From then on, the study's schedule leaves its dates alone."""
    _check(window, visit.participant, visit)
    visit.refresh_from_db(from_queryset=Visit.objects.select_for_update(no_key=True))
    visit.require_unlocked()
    if changes := audit.differences(asdict(visit.window), asdict(window)):
        visit.due, visit.opens, visit.closes, visit.moved = window.due, window.opens, window.closes, True
        visit.save(update_fields=["due", "opens", "closes", "moved"])
        audit.record("visit.rescheduled", visit, by=by, changes=changes, reason=reason)
        if visit.timepoint.scheduled and not visit.started:
            signals.visits_planned.send(Visit, visits=[visit])
        signals.deadline_changed.send(Visit, participant=visit.participant, visits=[visit], by=by)


@transaction.atomic
def add_unscheduled_visit(participant: Participant, window: Window, *, by: Actor, reason: str) -> Visit:
    _check(window, participant)
    participant.study.require_unlocked()
    Participant.objects.select_for_update(no_key=True).get(pk=participant.pk)
    if participant.ended and window.opens > participant.ended:
        raise QolectError(f"Their participation ended on {participant.ended}, before this visit would open.")
    if participant.visits.filter(timepoint__scheduled=False, **asdict(window)).exists():
        raise QolectError("They have an unscheduled visit with these dates already.")
    number = participant.visits.filter(timepoint__scheduled=False).count() + 1
    timepoint, _ = Timepoint.objects.get_or_create(
        study=participant.study,
        code=f"{UNSCHEDULED}{number}",
        defaults={"name": f"Unscheduled {number}", "day": 0, "scheduled": False},
    )
    visit = Visit.objects.create(participant=participant, timepoint=timepoint, moved=True, **asdict(window))
    audit.record("visit.added", visit, by=by, changes=audit.differences({}, asdict(window)), reason=reason)
    return visit


def _check(window: Window, participant: Participant, visit: Visit | None = None) -> None:
    if window.closes < window.opens:
        raise QolectError(f"The window would close on {window.closes}, before it opens on {window.opens}.")
    if window.closes < window.due:
        raise QolectError(f"The window would close on {window.closes}, before the planned day, {window.due}.")
    if window.due < participant.enrolled and not (visit and visit.timepoint.day < 0):
        raise QolectError(f"{window.due} is before the day of enrolment, {participant.enrolled}.")
