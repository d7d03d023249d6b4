"""Stores what a file holds: all of it, or nothing."""

import time
from collections.abc import Callable, Mapping

from django.db import IntegrityError, connection, transaction

from core.batches import batches
from core.errors import QolectError
from core.progress import OnProgress
from participants import audit
from participants.access import Access
from participants.actions.enrolment import CONTACT_FIELDS, save_contact, update_participant
from participants.audit import Actor, require_reason
from participants.models import AuditEvent, Contact, Participant, Visit
from participants.roles import Can
from surveys.actions.contacts import correct_contact
from surveys.actions.planning import enrol
from surveys.imports.people import ParticipantPlan, ParticipantStep, stored_value
from surveys.imports.plan import MOST_SECONDS_ON_SQLITE, TOO_MUCH_FOR_SQLITE, Plan
from surveys.imports.responses import FormStep, ResponsePlan
from surveys.models import Administration

IMPORTED_FIELDS = ["status", "source", "answers", "skipped", "date", "reason"]


class StalePlanError(QolectError):
    def __init__(self) -> None:
        super().__init__("Nothing was imported: the study's data changed after the file was checked.")


def store_plan(plan: Plan, *, by: Actor, reason: str = "", on_progress: OnProgress | None = None) -> None:
    Access.of_actor(by, plan.study).require(Can.MANAGE)
    plan.preview.require_no_problems("Nothing was imported")
    reason = require_reason(reason) if plan.preview.needs_reason else reason.strip()
    if not plan.has_work:
        return
    try:
        with transaction.atomic():
            plan.study.require_unlocked()
            advance = _pace(plan, on_progress)
            if isinstance(plan, ResponsePlan):
                for forms in batches(plan.forms):
                    _store_forms(plan, forms, by, reason)
                    advance(len(forms))
            elif isinstance(plan, ParticipantPlan):
                for people in batches(plan.participants):
                    _store_participants(plan, people, by, reason, advance)
    except IntegrityError:  # someone has just added one of the same participants or forms
        raise StalePlanError from None


def _pace(plan: Plan, on_progress: OnProgress | None) -> Callable[[int], None]:
    """Reports progress, and gives SQLite's lock back before a waiting save would time out."""
    done, total = 0, plan.preview.created + plan.preview.changed
    deadline = time.monotonic() + MOST_SECONDS_ON_SQLITE

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        if connection.vendor == "sqlite" and done < total and time.monotonic() > deadline:
            raise QolectError(f"Nothing was imported: storing the file took too long. {TOO_MUCH_FOR_SQLITE}")
        if on_progress:
            on_progress(done, total)

    return advance


def _store_forms(plan: ResponsePlan, steps: list[FormStep], by: Actor, reason: str) -> None:
    ids, instrument = [step.visit_id for step in steps], plan.instrument.key
    # Forms before visits, as when a participant saves, or the two could deadlock.
    standing = Administration.objects.standing().filter(visit__in=ids, instrument=instrument)
    stored = {form.visit_id: form for form in standing.select_for_update(no_key=True).order_by("pk")}
    visits = Visit.objects.select_related("participant", "timepoint").select_for_update(
        of=["self"], no_key=True
    )
    by_id = visits.in_bulk(ids)
    written = []
    for step in steps:
        visit, form = by_id.get(step.visit_id), stored.get(step.visit_id)
        if visit is None or visit.locked_at or step.seen != (form.fingerprint if form else ""):
            raise StalePlanError
        form = form or Administration(instrument=instrument)
        form.visit = visit
        written.append((form, *_fill(form, plan, step)))
    # An upsert writes many rows far faster than bulk_update, and has them scored in the same way.
    Administration.objects.bulk_create(
        [form for form, _, _ in written],
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=IMPORTED_FIELDS,
    )
    Visit.objects.filter(pk__in=ids, started=False).update(started=True)
    AuditEvent.objects.bulk_create(
        audit.event(action, form, by=by, changes=changes, reason=reason) for form, action, changes in written
    )


def _fill(form: Administration, plan: ResponsePlan, step: FormStep) -> tuple[str, audit.Changes]:
    """A corrected form keeps its source and status."""
    action = "form.corrected" if form.is_final else "form.imported"
    before = {"status": form.status, "date": form.date, **form.answers}
    if not form.is_final:
        form.status, form.source, form.reason = (
            Administration.Status.COMPLETE,
            Administration.Source.IMPORT,
            "",
        )
    form.answers, form.date = plan.answers(step), step.day
    form.skipped = [item for item in form.skipped if item not in form.answers]
    return action, audit.differences(before, {"status": form.status, "date": form.date, **form.answers})


def _store_participants(
    plan: ParticipantPlan,
    steps: list[ParticipantStep],
    by: Actor,
    reason: str,
    advance: Callable[[int], None],
) -> None:
    study = plan.study
    enrolled = study.participants.filter(code__in=[step.code for step in steps if not step.is_new])
    stored = {
        each.code: each
        for each in enrolled.select_related("contact").select_for_update(of=["self"], no_key=True)
    }
    parts: dict[str, Mapping[int, object]] = {"site": study.sites.in_bulk(), "arm": study.arms.in_bulk()}
    people = []
    for step in steps:
        participant = Participant(code=step.code) if step.is_new else stored.get(step.code)
        if participant is None:
            raise StalePlanError
        for name, (old, new) in step.changes.items():
            if stored_value(participant, name) != old or (name in parts and new not in parts[name]):
                raise StalePlanError
            if name not in CONTACT_FIELDS:
                setattr(participant, name, parts[name][new] if name in parts else new)
        details = {
            name: step.changes.get(name, ("", stored_value(participant, name)))[1] for name in CONTACT_FIELDS
        }
        people.append((step, participant, details))
    enrol(study, [participant for step, participant, _ in people if step.is_new], by=by)
    for step, participant, details in people:
        if not step.is_new:
            update_participant(participant, by=by, reason=reason)
        if not step.changes.keys().isdisjoint(CONTACT_FIELDS):
            save = save_contact if step.is_new else correct_contact
            save(Contact(participant=participant, **details), by=by)
        advance(1)
