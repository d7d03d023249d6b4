"""Departures from the schedule, for one participant."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import count

from django.db import transaction

from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from participants.models import Participant, Timepoint, Visit
from participants.windows import Window
from surveys.actions.schedule import UNSCHEDULED
from surveys.models import Administration
from surveys.schedule.plans import Plan, apply_plan
from surveys.schedule.replanning import Replanning, described, fill_visits, replanning


@contextmanager
def changing(visit: Visit, *, by: Actor, reason: str) -> Iterator[tuple[Replanning, Visit]]:
    """Yield the visit as it is stored now, to be changed under the schedule's rules."""
    with replanning(visit.participant.study, [visit.participant_id], by=by, reason=reason) as work:
        if visit.pk not in work.visits:
            raise QolectError("This visit has been removed.")
        visit.require_unlocked()
        yield work, work.visits[visit.pk]


def move_visit(visit: Visit, due: date, *, by: Actor, reason: str) -> None:
    """The window moves with the day. A visit that is moved back to its own day follows enrolment again."""
    with changing(visit, by=by, reason=reason) as (_, stored):
        plan = Plan.of(stored)
        if plan.day >= 0:
            _require_after_enrolment(due, stored.participant)
        if stored.extended_to:
            stored.extended_to += due - stored.due
        stored.due, stored.moved = due, not stored.timepoint.scheduled or due != plan.due(stored.participant)


def extend_visit(visit: Visit, closes: date, *, by: Actor, reason: str) -> None:
    with changing(visit, by=by, reason=reason) as (_, stored):
        if closes <= stored.closes:
            raise QolectError(f"The window is open until {stored.closes} already. Choose a later day.")
        stored.extended_to = closes


def reset_visit(visit: Visit, *, by: Actor, reason: str) -> None:
    """Undo any move or extension, and give the visit the dates and forms of today's schedule."""
    with changing(visit, by=by, reason=reason) as (work, stored):
        stored.moved, stored.extended_to = not stored.timepoint.scheduled, None
        work.asked.add(stored.pk)


@transaction.atomic
def add_unscheduled_visit(
    participant: Participant, window: Window, instruments: Sequence[str], *, by: Actor, reason: str
) -> Visit:
    """Add an extra visit with just these forms, whatever the participant's age."""
    participant.study.require_unlocked()
    participant = Participant.objects.select_for_update(no_key=True).get(pk=participant.pk)
    if window.closes < window.opens:
        raise QolectError(f"The window would close on {window.closes}, before it opens on {window.opens}.")
    _require_after_enrolment(window.due, participant)
    if participant.ended and window.opens > participant.ended:
        raise QolectError(f"Their participation ended on {participant.ended}, before this visit would open.")
    if participant.visits.filter(timepoint__scheduled=False, **vars(window)).exists():
        raise QolectError("They have an unscheduled visit with these dates already.")
    taken = set(participant.visits.values_list("timepoint__code", flat=True))
    number = next(number for number in count(1) if f"{UNSCHEDULED}{number}" not in taken)
    timepoint, _ = Timepoint.objects.select_for_update(no_key=True).get_or_create(
        study=participant.study,
        code=f"{UNSCHEDULED}{number}",
        defaults={"name": f"Unscheduled {number}", "day": 0, "scheduled": False},
    )
    visit = Visit(participant=participant, timepoint=timepoint, due=window.due, moved=True)
    apply_plan(visit, Plan.for_any_age(window, instruments))
    visit.save()
    fill_visits(participant.study, [visit])
    changes = audit.differences({}, described(visit, set(instruments)))
    audit.record("visit.added", visit, by=by, changes=changes, reason=reason)
    return visit


def remove_unscheduled_visit(visit: Visit, *, by: Actor, reason: str) -> None:
    with changing(visit, by=by, reason=audit.require_reason(reason)) as (work, stored):
        if stored.timepoint.scheduled:
            raise QolectError("This visit is part of the schedule. Mark its forms as not done instead.")
        blank = (Administration.Status.DUE, Administration.Status.NOT_DONE)
        if stored.administrations.exclude(status__in=blank).exists():
            raise QolectError(
                "This visit has answers, which stay on record even when voided. "
                "Void any that are wrong, and mark its forms as not done."
            )
        # The lock keeps somebody else's new visit from losing its timepoint.
        timepoint = Timepoint.objects.select_for_update(no_key=True).get(pk=stored.timepoint_id)
        work.remove([stored])
        if not timepoint.visits.exists():
            timepoint.delete()


def _require_after_enrolment(due: date, participant: Participant) -> None:
    if due < participant.enrolled:
        raise QolectError(f"{due} is before the day of enrolment, {participant.enrolled}.")
