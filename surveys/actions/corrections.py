"""What staff change about a form after the fact. Each needs a reason, and keeps the old value."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction

from core.errors import QolectError
from participants import audit
from participants.audit import Actor, require_reason
from participants.models import Visit
from surveys.models import Administration

Status = Administration.Status


@transaction.atomic
def correct_form(
    form: Administration, *, answers: Mapping[str, int], day: date, seen: str, by: Actor, reason: str
) -> bool:
    """Replace the answers and date; `seen` is the form's `fingerprint` as the editor saw it.

    Returns whether anything changed.
    """
    reason = require_reason(reason)
    take_for_change(form)
    if not form.is_final:
        raise QolectError(f"Only a complete or partial form can be corrected. This one is {_state(form)}.")
    if seen != form.fingerprint:
        raise QolectError("Someone else changed this form while you were editing it. Nothing was saved.")
    form.definition.check_answers(answers)
    if day != form.date:
        check_form_date(form, day)
    changes = audit.differences({"date": form.date, **form.answers}, {"date": day, **answers})
    if changes:
        form.answers, form.date = dict(answers), day
        form.skipped = [key for key in form.skipped if key not in answers]
        form.save()
        audit.record("form.corrected", form, by=by, changes=changes, reason=reason)
    return bool(changes)


@transaction.atomic
def void_form(form: Administration, *, by: Actor, reason: str) -> Administration:
    """Set aside a form entered in error. Returns the empty form that takes its place."""
    take_for_change(form)
    if form.status in (Status.DUE, Status.NOT_DONE, Status.VOID):
        raise QolectError(f"This form is {_state(form)}, so there is nothing to void.")
    _set_status(form, Status.VOID, "form.voided", by=by, reason=reason)
    return Administration.objects.create(visit=form.visit, instrument=form.instrument)


@transaction.atomic
def mark_not_done(form: Administration, *, by: Actor, reason: str) -> None:
    take_for_change(form)
    if form.status != Status.DUE:
        raise QolectError(
            f"{form.get_instrument_display()} is {_state(form)}, so it cannot be marked not done."
        )
    mark_visit_started(form)
    _set_status(form, Status.NOT_DONE, "form.not_done", by=by, reason=reason)


@transaction.atomic
def make_due_again(form: Administration, *, by: Actor, reason: str) -> None:
    take_for_change(form)
    if form.status != Status.NOT_DONE:
        raise QolectError(f"This form is {_state(form)}; it is not marked not done.")
    _set_status(form, Status.DUE, "form.due_again", by=by, reason=reason)


@transaction.atomic
def reopen_form(form: Administration, *, by: Actor, reason: str) -> None:
    form.lock()
    if form.status == Status.PARTIAL:
        _set_status(form, Status.STARTED, "form.reopened", by=by, reason=reason)


def take_for_change(form: Administration) -> None:
    form.lock()
    form.visit.require_unlocked()


def mark_visit_started(form: Administration) -> None:
    Visit.objects.filter(pk=form.visit_id, started=False).update(started=True)


def check_form_date(form: Administration, day: date) -> None:
    participant = form.participant
    if day > participant.today():
        raise QolectError(f"The form's date, {day}, is in the future.")
    participant.require_alive_on(day, "The form's date")
    if participant.withdrawn and day > participant.withdrawn and day != form.date:
        raise QolectError(f"The form's date, {day}, is after the withdrawal on {participant.withdrawn}.")


def _set_status(form: Administration, status: str, action: str, *, by: Actor, reason: str) -> None:
    reason = require_reason(reason)
    changes = {"status": (form.status, status)}
    form.status = status
    form.reason = reason if status in (Status.NOT_DONE, Status.VOID) else ""
    form.save()
    audit.record(action, form, by=by, changes=changes, reason=reason)


def _state(form: Administration) -> str:
    return form.get_status_display().lower()
