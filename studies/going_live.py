from dataclasses import dataclass
from typing import Literal

from django.db import transaction
from django.utils import timezone

from core.errors import QolectError
from core.files.findings import listed
from participants import audit
from participants.audit import Actor
from participants.models import Study
from scoring.models import StudyValueSet
from surveys.actions.corrections import void_form
from surveys.documents.checks import practice_left_in
from surveys.instruments import all_instruments, get_instrument
from surveys.models import Administration, Catalogue, StudyInstrument


@dataclass(frozen=True)
class Step:
    text: str
    done: bool
    # The step is done on this tab of the study.
    tab: Literal["setup", "wording", "value_sets"]


def scheduled_instruments(study: Study) -> list[str]:
    due = {key for timepoint in study.schedule for key in timepoint.forms}
    return [key for key in Catalogue(study.pk) if key in due]


def checklist(study: Study) -> list[Step]:
    instruments = scheduled_instruments(study)
    if not instruments:
        return [Step("A schedule with at least one form", False, "setup")]
    settings, value_sets = StudyInstrument.of(study), StudyValueSet.used_by(study.pk)
    # An own form brings its text along, and needs no value set.
    instruments = [key for key in instruments if key in all_instruments()]
    stored = study.wordings.filter(instrument__in=instruments).order_by("version")
    newest = {(each.instrument, each.language): each for each in stored}
    needed = [(key, study.language) for key in instruments if settings[key].online]
    steps = []
    for key, language in dict.fromkeys([*needed, *newest]):
        text, wording = f"Official wording of {settings[key]} ({language})", newest.get((key, language))
        if wording and (left := practice_left_in(get_instrument(key), wording.texts)):
            steps.append(Step(f"{text} for {listed(left, most=3)}", False, "wording"))
        elif (key, language) in needed:
            steps.append(Step(text, wording is not None, "wording"))
    for used in (value_sets[key] for key in instruments if key in value_sets):
        if used.definition.status == "provisional":
            steps.append(Step(f"Sign-off of the provisional {used}", not used.needs_sign_off, "value_sets"))
    return steps


@transaction.atomic
def go_live(study: Study, *, by: Actor) -> None:
    study.wait_for_writers()
    study.refresh_from_db()
    study.require_unlocked()
    if study.is_live:
        return
    if lacking := [step.text for step in checklist(study) if not step.done]:
        raise QolectError(f"The study cannot go live yet. It lacks: {'; '.join(lacking)}.")
    study.live_since = timezone.now()
    study.save(update_fields=["live_since"])
    audit.record("study.went_live", study, by=by)
    begun_in_practice = Administration.objects.filter(
        visit__participant__study=study,
        visit__locked_at=None,
        status=Administration.Status.STARTED,
        wording=None,
        version=0,
    )
    for form in begun_in_practice.with_context():
        void_form(form, by=by, reason="Begun in practice wording, before the study went live.")
