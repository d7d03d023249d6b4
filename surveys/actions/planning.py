"""Gives each visit its forms and a link for each respondent. The cause is audited where it arises."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from core.batches import batches
from participants import audit
from participants.actions.enrolment import add_participants
from participants.actions.schedule import replan_study
from participants.actions.visits import add_unscheduled_visit
from participants.audit import Actor
from participants.models import Participant, Study, Timepoint, Visit
from participants.windows import Window
from surveys.instruments import get_instrument
from surveys.models import Administration, Link, StudyInstrument


@transaction.atomic
def save_instrument_setting(setting: StudyInstrument, *, by: Actor) -> None:
    changes = audit.save_and_record(setting, by=by)
    if changes:
        setting.study.require_unlocked()
    if changes.keys() & {"instrument", "min_age", "max_age"}:
        replan_study(setting.study)


@transaction.atomic
def add_unscheduled_forms(
    participant: Participant, window: Window, instruments: Sequence[str], *, by: Actor, reason: str
) -> Visit:
    """An extra visit with just these forms, whatever the participant's age."""
    visit = add_unscheduled_visit(participant, window, by=by, reason=reason)
    Administration.objects.bulk_create(
        Administration(visit=visit, instrument=key) for key in dict.fromkeys(instruments)
    )
    respondents = {get_instrument(key).respondent for key in instruments}
    Link.objects.bulk_create(Link.fresh(visit, who) for who in sorted(respondents))
    return visit


def enrol(study: Study, participants: Sequence[Participant], *, by: Actor) -> None:
    """Without a birth date, whoever joins a study that has only children's forms is taken for a child."""
    instruments = [get_instrument(key) for timepoint in study.schedule for key in timepoint.forms]
    if instruments and all(each.answered_by_child or each.respondent == "parent" for each in instruments):
        for participant in participants:
            if participant.birth_date is None:
                participant.is_child = True
    add_participants(study, participants, by=by)


def plan_forms(*, visits: list[Visit], **_: Any) -> None:
    if not visits:
        return
    settings = StudyInstrument.of(visits[0].participant.study)
    for batch in batches(visits):
        stored: dict[int, dict[str, int]] = defaultdict(dict)
        forms = Administration.objects.standing().filter(visit__in=batch)
        for pk, visit_id, key in forms.values_list("pk", "visit", "instrument"):
            stored[visit_id][key] = pk
        # A revoked link counts too: replanning must not undo a revocation.
        linked = set(Link.objects.filter(visit__in=batch).values_list("visit", "respondent"))
        new_forms, new_links, unwanted = [], [], []
        for visit in batch:
            age = _deciding_age(visit.participant.study, visit.participant, visit.due)
            due = _instruments_due(visit.timepoint, age, settings)
            new_forms += [
                Administration(visit=visit, instrument=key) for key in due if key not in stored[visit.pk]
            ]
            unwanted += [pk for key, pk in stored[visit.pk].items() if key not in due]
            respondents = {get_instrument(key).respondent for key in due}
            new_links += [
                Link.fresh(visit, who) for who in sorted(respondents) if (visit.pk, who) not in linked
            ]
        Administration.objects.bulk_create(new_forms)
        Link.objects.bulk_create(new_links)
        for ids in batches(unwanted):
            _delete_unanswered(Administration.objects.filter(pk__in=ids))


def age_check(study: Study) -> Callable[[Participant], bool]:
    """Tells whether somebody's age rules out every form that the schedule has. They need not be stored."""
    settings = StudyInstrument.of(study)
    schedule = [timepoint for timepoint in study.schedule if timepoint.forms]

    def rules_out_every_form(participant: Participant) -> bool:
        for timepoint in schedule:
            age = _deciding_age(study, participant, participant.enrolled + timedelta(days=timepoint.day))
            if _instruments_due(timepoint, age, settings):
                return False
        return bool(schedule)

    return rules_out_every_form


def drop_forms(*, visits: QuerySet[Visit], **_: Any) -> None:
    _delete_unanswered(Administration.objects.filter(visit__in=visits))
    Link.objects.filter(visit__in=visits).delete()


def _delete_unanswered(forms: QuerySet[Administration]) -> None:
    # The lock keeps a first answer from arriving between the check and the delete.
    locked = forms.filter(status=Administration.Status.DUE).select_for_update(of=["self"])
    for ids in batches(list(locked.values_list("pk", flat=True))):
        Administration.objects.filter(pk__in=ids).delete()


def _deciding_age(study: Study, participant: Participant, due: date) -> int | None:
    return participant.age_on(due if study.age_basis == Study.AgeBasis.VISIT else participant.enrolled)


def _instruments_due(
    timepoint: Timepoint, age: int | None, settings: Mapping[str, StudyInstrument]
) -> list[str]:
    keys = [get_instrument(key).key for key in dict.fromkeys(timepoint.forms)]
    return [key for key in keys if age is None or age in settings[key].ages]
