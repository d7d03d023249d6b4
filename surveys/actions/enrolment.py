"""Enrolling participants, and changing what is recorded about them."""

from collections.abc import Callable, Collection, Sequence
from datetime import date

from django.db import transaction
from django.db.models import Max, Min

from core.batches import batches
from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from participants.models import AuditEvent, Participant, Study, Visit
from surveys.actions.messages import stop_waiting
from surveys.models import Administration, Catalogue, PaperEntry, Progress
from surveys.schedule.plans import current_plans, new_visit
from surveys.schedule.replanning import fill_visits, replanning

# Visits' dates and forms are worked out from these fields.
PLANNED_FROM = ("enrolled", "birth_date", "is_child")
ENDED_BY = ("withdrawn", "died")
_MEND_THE_FORM = "If the form is wrong, correct or void it first."


@transaction.atomic
def enrol(study: Study, participants: Sequence[Participant], *, by: Actor) -> None:
    """Store new participants, with their visits and the forms due at each."""
    study.require_unlocked()
    plans = current_plans(Study.objects.get(pk=study.pk))
    catalogue = Catalogue(study.pk)
    scheduled = [catalogue[key] for _, plan in plans for key in plan.forms]
    # An own form for any age says nothing of whom the study is for.
    instruments = [each for each in scheduled if each.min_age or each.max_age or each.respondent == "parent"]
    for_children = bool(instruments) and all(
        each.answered_by_child or each.respondent == "parent" for each in instruments
    )
    fields = list(study.fields.all())
    for participant in participants:
        participant.study, participant.study_fields = study, fields
        # Without a birth date, whoever joins a study that has only children's forms is taken for a child.
        participant.is_child |= for_children and participant.birth_date is None
        # Related rows and uniqueness are left to the database: checking them here costs queries per person.
        participant.clean_fields(exclude=["study", "site", "arm"])
        participant.clean()
    Participant.objects.bulk_create(participants)
    AuditEvent.objects.bulk_create(
        audit.event("participant.enrolled", new, by=by, changes=audit.differences({}, audit.snapshot(new)))
        for new in participants
    )
    for visits in batches(new_visit(person, *planned) for person in participants for planned in plans):
        fill_visits(study, Visit.objects.bulk_create(visits))


@transaction.atomic
def update_participant(participant: Participant, *, by: Actor, reason: str = "") -> None:
    """Store any change to an enrolled participant, a withdrawal or death included."""
    participant.study.require_unlocked()
    stored = Participant.objects.select_for_update(no_key=True).get(pk=participant.pk)
    participant.study_fields = list(participant.study.fields.all())
    participant.full_clean()
    changed = [
        name for name in (*PLANNED_FROM, *ENDED_BY) if getattr(stored, name) != getattr(participant, name)
    ]
    if not changed:
        audit.save_and_record(participant, by=by, reason=reason)
        return
    why = "The participant's record was corrected."
    with replanning(participant.study, [participant.pk], by=by, reason=why) as work:
        if refusals := conflicts(participant, changed):
            raise QolectError(" ".join(refusals.values()))
        audit.save_and_record(participant, by=by, reason=reason)
        work.correct(participant)
    if participant.ended:
        stop_waiting("Their participation has ended.", participant=participant)


def conflicts(participant: Participant, changed: Collection[str]) -> dict[str, str]:
    """Say, by field, why an enrolled participant's new dates do not fit their stored visits and forms."""
    found = {}
    forms = Administration.objects.standing().filter(visit__participant=participant)
    if name := next((name for name in PLANNED_FROM if name in changed), None):
        if visit := participant.visits.exclude(locked_at=None).first():
            found[name] = _locked(visit)
    elif name := next((name for name in ENDED_BY if name in changed), None):
        locked = forms.filter(status=Administration.Status.DUE, visit__closes__lt=participant.today())
        for form in locked.exclude(visit__locked_at=None).with_progress().with_context():
            if form.progress != _unanswered_as(participant, form.visit.closes):  # type: ignore[attr-defined]
                found[name] = _locked(form.visit)
    if {"died", "birth_date"} & set(changed):
        typed = PaperEntry.objects.filter(
            administration__in=forms.filter(status=Administration.Status.CHECKING)
        )
        days = [
            day for rows in (forms, typed) for day in rows.aggregate(Min("date"), Max("date")).values() if day
        ]
        died, born = participant.died, participant.birth_date
        if days and "died" in changed and died and died < max(days):
            found["died"] = f"They have a form dated {max(days)}, after this day of death. {_MEND_THE_FORM}"
        if days and "birth_date" in changed and born and born > min(days):
            found["birth_date"] = (
                f"They have a form dated {min(days)}, before this birth date. {_MEND_THE_FORM}"
            )
    return found


def age_check(study: Study) -> Callable[[Participant], bool]:
    """Return a test of whether somebody's age rules out every scheduled form. They need not be stored."""
    plans = [plan for _, plan in current_plans(study) if plan.forms]
    return lambda person: (
        bool(plans) and not any(plan.instruments(person, plan.due(person)) for plan in plans)
    )


def _unanswered_as(participant: Participant, closed: date) -> str:
    for day, progress in ((participant.withdrawn, Progress.WITHDRAWN), (participant.died, Progress.DIED)):
        if day and day <= closed:
            return progress
    return Progress.MISSED


def _locked(visit: Visit) -> str:
    return f"This would change the visit {visit.timepoint}, which is locked. A coordinator can unlock it."
