"""The one way in which stored visits change, so that each change follows the rules and is on the trail."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db import transaction

from participants import audit
from participants.audit import Actor
from participants.models import AuditEvent, Participant, Study, Visit
from surveys.actions.answering import close_as_partial, reopen_form
from surveys.models import Administration, Catalogue, Link
from surveys.schedule.plans import Plan, added_visit, apply_plan, current_plans, instruments_of, reaches

Status = Administration.Status
_PLANNED_FIELDS = ["plan", "due", "opens", "closes", "moved", "extended_to"]
# By visit and then instrument, this holds each standing form's primary key and status.
Forms = Mapping[int, dict[str, tuple[int, str]]]


@contextmanager
def replanning(
    study: Study, participant_ids: Collection[int], *, by: Actor, reason: str, past_of: Collection[int] = ()
) -> Iterator["Replanning"]:
    """Lock these people and their forms, let the caller change what it must, and store what follows."""
    with transaction.atomic():
        work = Replanning(study, participant_ids, by=by, reason=reason)
        yield work
        work.finish(past_of)


class Replanning:
    def __init__(self, study: Study, participant_ids: Collection[int], *, by: Actor, reason: str) -> None:
        study.require_unlocked()
        self.study, self.by, self.reason = Study.objects.get(pk=study.pk), by, reason
        people = Participant.objects.filter(pk__in=participant_ids).select_for_update(no_key=True)
        self.people = {person.pk: person for person in people.order_by("pk")}
        forms = self._locked_forms()
        stored = Visit.objects.filter(participant__in=participant_ids).select_related("timepoint")
        self.visits = {visit.pk: visit for visit in stored.order_by("pk")}
        for visit in self.visits.values():
            visit.participant = self.people[visit.participant_id]
        # Staff have asked that these visits follow the schedule, whatever they hold.
        self.asked: set[int] = set()
        self._stored = {pk: _fields(visit) for pk, visit in self.visits.items()}
        self._shown = {pk: described(visit, forms[pk]) for pk, visit in self.visits.items()}
        self._wanted = {pk: set(instruments_of(visit)) for pk, visit in self.visits.items()}

    def correct(self, participant: Participant) -> None:
        """Count the visits from these corrected facts. An extension moves with its visit."""
        shift = participant.enrolled - self.people[participant.pk].enrolled
        self.people[participant.pk] = participant
        for visit in self.visits.values():
            if visit.participant_id == participant.pk:
                visit.participant = participant
                if visit.extended_to and not visit.moved:
                    visit.extended_to += shift

    def remove(self, visits: Collection[Visit]) -> None:
        """Remove visits whose forms hold no answers."""
        AuditEvent.objects.bulk_create(self._event("visit.removed", each, {}) for each in visits)
        for model in (Administration, Link):
            model.objects.filter(visit__in=visits).delete()
        Visit.objects.filter(pk__in=[self.visits.pop(each.pk).pk for each in visits]).delete()

    def finish(self, past_of: Collection[int]) -> None:
        """At the timepoints in `past_of`, the schedule also reaches visits whose windows have closed."""
        plans, forms = dict(current_plans(self.study)), self._locked_forms()
        refilled = []
        for pk, visit in self.visits.items():
            if visit.locked_at:
                continue
            plan, is_blank = plans.get(visit.timepoint), all(s == Status.DUE for _, s in forms[pk].values())
            past_too = visit.timepoint_id in past_of
            if plan and (pk in self.asked or (is_blank and reaches(plan, visit, past_too=past_too))):
                apply_plan(visit, plan)
                refilled.append(visit)
            else:
                apply_plan(visit, Plan.of(visit))
                if set(instruments_of(visit)) != self._wanted[pk]:
                    refilled.append(visit)
        # An upsert writes many rows far faster than bulk_update.
        Visit.objects.bulk_create(
            [visit for pk, visit in self.visits.items() if _fields(visit) != self._stored[pk]],
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=_PLANNED_FIELDS,
        )
        present = {(visit.participant_id, visit.timepoint_id) for visit in self.visits.values()}
        added = Visit.objects.bulk_create(
            added_visit(person, timepoint, plan, past_too=timepoint.pk in past_of)
            for person in self.people.values()
            for timepoint, plan in plans.items()
            if (person.pk, timepoint.pk) not in present
        )
        fill_visits(self.study, [*refilled, *added], forms)
        events = [
            self._event("visit.rescheduled", v, described(v, forms[pk])) for pk, v in self.visits.items()
        ]
        events += [self._event("visit.added", visit, described(visit, forms[visit.pk])) for visit in added]
        AuditEvent.objects.bulk_create(event for event in events if event.changes)
        self._close_or_reopen(forms)

    def _close_or_reopen(self, forms: Forms) -> None:
        """A half-done form is open for exactly as long as it can be answered."""
        for pk, visit in self.visits.items():
            ended = visit.participant.ended
            is_over = bool(ended) or visit.closes < visit.participant.today()
            out_of_step = Status.STARTED if is_over else Status.PARTIAL
            for form_id, status in forms[pk].values():
                if status == out_of_step and not visit.locked_at:
                    form = Administration.objects.get(pk=form_id)
                    form.visit = visit
                    if is_over:
                        why = "Participation ended." if ended else "The window closed."
                        close_as_partial(form, by=self.by, reason=why)
                    elif form.source == Administration.Source.WEB:
                        reopen_form(form, by=self.by, reason="It can be answered again.")

    def _locked_forms(self) -> Forms:
        rows = Administration.objects.standing().filter(visit__participant__in=list(self.people))
        rows = rows.select_for_update(of=["self"], no_key=True).order_by("pk")
        forms: Forms = defaultdict(dict)
        for pk, visit_id, instrument, status in rows.values_list("pk", "visit", "instrument", "status"):
            forms[visit_id][instrument] = (pk, status)
        return forms

    def _event(self, action: str, visit: Visit, now: Mapping[str, Any]) -> AuditEvent:
        changes = audit.differences(self._shown.get(visit.pk, {}), now)
        return audit.event(action, visit, by=self.by, changes=changes, reason=self.reason)


def fill_visits(study: Study, visits: Collection[Visit], forms: Forms | None = None) -> None:
    """Give the visits their plans' forms and links, and bring `forms` up to date. Answered forms stay."""
    forms = defaultdict(dict) if forms is None else forms
    # A revoked link counts too, because replanning must not undo a revocation.
    linked = set(Link.objects.filter(visit__in=visits).values_list("visit", "respondent"))
    catalogue = Catalogue(study.pk)
    new_forms, new_links, unwanted = [], [], []
    for visit in visits:
        # An old plan may name a form that the study has since removed.
        wanted, stored = [key for key in instruments_of(visit) if key in catalogue], forms[visit.pk]
        new_forms += [Administration(visit=visit, instrument=key) for key in wanted if key not in stored]
        for key in [key for key in stored if key not in wanted and stored[key][1] == Status.DUE]:
            unwanted.append(stored.pop(key)[0])
        respondents = sorted({catalogue[key].respondent for key in wanted} - {"staff"})
        new_links += [Link.fresh(visit, who) for who in respondents if (visit.pk, who) not in linked]
    for form in Administration.objects.bulk_create(new_forms):
        forms[form.visit_id][form.instrument] = (form.pk, form.status)
    Link.objects.bulk_create(new_links)
    Administration.objects.filter(pk__in=unwanted).delete()


def described(visit: Visit, instruments: Collection[str]) -> dict[str, Any]:
    """Return the visit as the trail shows it."""
    return {**vars(visit.window), "forms": sorted(instruments) or None}


def _fields(visit: Visit) -> list[Any]:
    return [getattr(visit, name) for name in _PLANNED_FIELDS]
