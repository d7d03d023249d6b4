"""Stores one batch of a checked file. Each function returns the records that changed after the check."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError

from core.errors import QolectError
from participants import audit
from participants.actions.contacts import CONTACT_FIELDS, save_contact
from participants.audit import Actor
from participants.models import AuditEvent, Contact, Participant, Visit
from surveys.actions.contacts import correct_contact
from surveys.actions.enrolment import enrol, update_participant
from surveys.imports.people import FIELD_NAMES, ParticipantPlan, ParticipantStep, stored_value
from surveys.imports.responses import OwnFormStep, ResponsePlan, Step, brings_back, voided_forms
from surveys.instruments import Instrument
from surveys.models import Administration, Catalogue

Status = Administration.Status
IMPORTED_FIELDS = ["status", "source", "answers", "skipped", "date", "reason", "version"]


def store_forms(plan: ResponsePlan, steps: list[Step], by: Actor, reason: str) -> list[str]:
    ids, instrument = [step.visit_id for step in steps], plan.instrument.key
    standing = Administration.objects.standing().filter(visit__in=ids, instrument=instrument)
    stored = {form.visit_id: form for form in standing.select_for_update(no_key=True).order_by("pk")}
    visits = Visit.objects.select_related("participant", "timepoint").in_bulk(ids)
    voided = voided_forms(ids, instrument)
    catalogue, written, stale = Catalogue(plan.study.pk), [], []
    for step in steps:
        visit, form, answers = visits.get(step.visit_id), stored.get(step.visit_id), plan.answers(step)
        if form and form.is_final and (form.date, form.answers) == (step.day, answers):
            continue  # An attempt that was cut short has stored this one.
        definition = _definition(catalogue, instrument, step)
        if (
            visit is None
            or definition is None
            or visit.locked_at
            or step.seen != (form.fingerprint if form else "")
        ):
            stale.append(str(visit or "a visit that has been removed"))
        elif (
            visit.participant.died and step.day > visit.participant.died and step.day != (form and form.date)
        ):
            stale.append(str(visit))
        else:
            form = form or Administration(instrument=instrument)
            form.visit, form.definition, form.version = visit, definition, definition.version
            is_correction = form.is_final or brings_back(voided[visit.pk], answers)
            written.append(
                (form, "form.corrected" if is_correction else "form.imported", _fill(form, step, answers))
            )
    # An upsert writes many rows far faster than bulk_update, and has them scored in the same way.
    Administration.objects.bulk_create(
        [form for form, _, _ in written],
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=IMPORTED_FIELDS,
    )
    AuditEvent.objects.bulk_create(
        audit.event(action, form, by=by, changes=changes, reason=reason) for form, action, changes in written
    )
    return stale


def _definition(catalogue: Catalogue, key: str, step: Step) -> Instrument | None:
    """Return None if the answers no longer fit, since a version can be altered until it has some."""
    if not isinstance(step, OwnFormStep):
        return catalogue[key]
    try:
        form = catalogue.as_answered(key, step.version)
        form.check_answers(step.answers)
    except (KeyError, QolectError):
        return None
    return form if form.without_hidden(step.answers) == step.answers else None


def _fill(form: Administration, step: Step, answers: dict[str, Any]) -> audit.Changes:
    """A corrected form keeps its source and status."""
    before = {"status": form.status, "date": form.date, **form.answers}
    if not form.is_final:
        form.status, form.source, form.reason = Status.COMPLETE, Administration.Source.IMPORT, ""
    form.answers, form.date = answers, step.day
    form.skipped = [item for item in form.skipped if item not in form.answers]
    return audit.differences(before, {"status": form.status, "date": form.date, **form.answers})


def store_participants(
    plan: ParticipantPlan, steps: list[ParticipantStep], by: Actor, reason: str
) -> list[str]:
    study = plan.study
    enrolled = study.participants.filter(code__in=[step.code for step in steps]).select_related("contact")
    stored = {each.code: each for each in enrolled.select_for_update(of=["self"], no_key=True).order_by("pk")}
    parts: dict[str, Mapping[int, Any]] = {"site": study.sites.in_bulk(), "arm": study.arms.in_bulk()}
    fields = {field.key: field for field in study.fields.all()}
    people, stale = [], []
    for step in steps:
        participant = stored.get(step.code) or Participant(code=step.code)
        now = {name: stored_value(participant, name) for name in (*step.changes, *CONTACT_FIELDS)}
        if participant.pk and all(now[name] == new for name, (_, new) in step.changes.items()):
            continue  # An attempt that was cut short has stored this one.
        if step.is_new != (participant.pk is None) or any(
            now[name] != old
            or (name in parts and new not in parts[name])
            or not (name in FIELD_NAMES or (name in fields and fields[name].accepts(new)))
            for name, (old, new) in step.changes.items()
        ):
            stale.append(step.code)
            continue
        for name, (_, new) in step.changes.items():
            now[name] = new
            if name in fields:
                participant.field_values[name] = new
            elif name not in CONTACT_FIELDS:
                setattr(participant, name, parts[name][new] if name in parts else new)
        people.append((step, participant, {name: now[name] for name in CONTACT_FIELDS}))
    enrol(study, [participant for step, participant, _ in people if step.is_new], by=by)
    for step, participant, details in people:
        try:
            if not step.is_new:
                update_participant(participant, by=by, reason=reason)
        except (QolectError, ValidationError):  # The check would have found this, had it been so then.
            stale.append(step.code)
            continue
        if not step.changes.keys().isdisjoint(CONTACT_FIELDS):
            save = save_contact if step.is_new else correct_contact
            save(Contact(participant=participant, **details), by=by)
    return stale
