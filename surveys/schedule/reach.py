"""Finds whom a change to the schedule reaches. It only reads, so it holds nobody up."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta

from django.db.models import Exists, OuterRef

from core.clock import today_in
from participants.models import Study, Timepoint, Visit
from surveys.models import Administration
from surveys.schedule.plans import Plan, added_visit, apply_plan, instruments_of, reaches


@dataclass
class Reach:
    # These people have a visit that takes a new plan, though it may not show.
    to_replan: set[int] = field(default_factory=set)
    # These people get other dates or forms.
    changed: set[int] = field(default_factory=set)


def reach_of(study: Study, plans: Iterable[tuple[Timepoint, Plan]], *, past_too: bool = False) -> Reach:
    reach = Reach()
    recorded = Administration.objects.standing().exclude(status=Administration.Status.DUE)
    blank = Visit.objects.filter(~Exists(recorded.filter(visit=OuterRef("pk"))))
    if not past_too:
        # No time zone has an earlier date than this.
        blank = blank.filter(closes__gte=today_in("UTC") - timedelta(1))
    for timepoint, plan in plans:
        pk = timepoint.pk or 0  # A timepoint that is not stored yet has no visits.
        behind = blank.filter(timepoint=pk).exclude(plan=plan.as_json())
        for visit in behind.select_related("participant").iterator():
            if Plan.of(visit) != plan and reaches(plan, visit, past_too=past_too):
                before = visit.window, set(instruments_of(visit))
                apply_plan(visit, plan)
                reach.to_replan.add(visit.participant_id)
                if before != (visit.window, set(instruments_of(visit))):
                    reach.changed.add(visit.participant_id)
        for person in study.participants.exclude(visits__timepoint=pk).order_by().iterator():
            reach.to_replan.add(person.pk)
            if instruments_of(added_visit(person, timepoint, plan, past_too=past_too)):
                reach.changed.add(person.pk)
    return reach
