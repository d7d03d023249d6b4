"""What staff change about a form after the fact. Each needs a reason, and keeps the old value."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils.formats import date_format

from core.errors import QolectError
from core.files.findings import listed
from participants import audit
from participants.audit import Actor, require_reason
from surveys.actions.answering import take_for_change
from surveys.actions.visits import changing
from surveys.models import Administration
from surveys.schedule.plans import instruments_of

Status = Administration.Status
FAR_FROM_THE_WINDOW = timedelta(days=180)


@transaction.atomic
def correct_form(
    form: Administration, *, answers: Mapping[str, Any], day: date, seen: str, by: Actor, reason: str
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
    check_entered(form, answers)
    if day != form.date:
        check_form_date(form, day)
    changes = audit.differences({"date": form.date, **form.answers}, {"date": day, **answers})
    if changes:
        form.answers, form.date = dict(answers), day
        shown = form.definition.shown(answers)
        form.skipped = [key for key in form.skipped if key in shown and key not in answers]
        form.save()
        audit.record("form.corrected", form, by=by, changes=changes, reason=reason)
    return bool(changes)


def void_form(form: Administration, *, by: Actor, reason: str) -> Administration | None:
    """Set aside a form entered in error. Return the empty one that takes its place, if the visit asks it."""
    with changing(form.visit, by=by, reason=reason) as (_, visit):
        form.lock()
        if form.status in (Status.DUE, Status.NOT_DONE, Status.VOID):
            raise QolectError(f"This form is {_state(form)}, so there is nothing to void.")
        _set_status(form, Status.VOID, "form.voided", by=by, reason=reason)
        if form.instrument in instruments_of(visit):
            Administration.objects.create(visit=visit, instrument=form.instrument)
    return visit.administrations.standing().filter(instrument=form.instrument).first()


@transaction.atomic
def mark_not_done(form: Administration, *, by: Actor, reason: str) -> None:
    take_for_change(form)
    if form.status != Status.DUE:
        raise QolectError(
            f"{form.get_instrument_display()} is {_state(form)}, so it cannot be marked not done."
        )
    _set_status(form, Status.NOT_DONE, "form.not_done", by=by, reason=reason)


def make_due_again(form: Administration, *, by: Actor, reason: str) -> None:
    with changing(form.visit, by=by, reason=reason) as (_, visit):
        form.lock()
        if form.status != Status.NOT_DONE:
            raise QolectError(f"This form is {_state(form)}; it is not marked not done.")
        if form.instrument not in instruments_of(visit):
            raise QolectError("This form is not for their age, so it cannot be due again.")
        _set_status(form, Status.DUE, "form.due_again", by=by, reason=reason)


def check_entered(form: Administration, answers: Mapping[str, Any]) -> None:
    """An answer to an item that is not shown is refused, because either it or an earlier one is a slip."""
    form.definition.check_answers(answers)
    shown = form.definition.shown(answers)
    if hidden := [key for key in answers if key not in shown]:
        raise QolectError(
            f"Given the other answers, these are not asked and can have none: {listed(hidden)}."
        )


def check_form_date(form: Administration, day: date) -> None:
    participant = form.participant
    if day > participant.today():
        raise QolectError(f"The form's date, {day}, is in the future.")
    participant.require_alive_on(day, "The form's date")
    if participant.withdrawn and day > participant.withdrawn and day != form.date:
        raise QolectError(f"The form's date, {day}, is after the withdrawal on {participant.withdrawn}.")


def doubt_about_date(form: Administration, day: date) -> str:
    """Say why a possible date is likely to be a slip, or return an empty text."""
    visit, enrolled = form.visit, form.participant.enrolled
    if day == form.date:
        return ""
    if day < min(enrolled, visit.opens):
        return (
            f"The form's date, {date_format(day)}, is before the day of enrolment, {date_format(enrolled)}."
        )
    if not visit.opens - FAR_FROM_THE_WINDOW <= day <= visit.closes + FAR_FROM_THE_WINDOW:
        return f"The form's date, {date_format(day)}, is far from the planned day, {date_format(visit.due)}."
    return ""


def _set_status(form: Administration, status: str, action: str, *, by: Actor, reason: str) -> None:
    reason = require_reason(reason)
    changes = {"status": (form.status, status)}
    form.status = status
    form.reason = reason if status in (Status.NOT_DONE, Status.VOID) else ""
    form.save()
    audit.record(action, form, by=by, changes=changes, reason=reason)


def _state(form: Administration) -> str:
    return form.get_status_display().lower()
