"""Forms typed in from paper, once or, where the study asks for it, by two people, and staff's own forms."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from core.errors import QolectError
from participants import audit
from participants.audit import ERASED, Actor
from surveys.actions.answering import take_for_change
from surveys.actions.corrections import check_entered, check_form_date
from surveys.instruments import Instrument
from surveys.models import Administration, Catalogue, PaperEntry

Status = Administration.Status
FORM_CHANGED = "The questionnaire was changed while this page was open. Check the answers, and save again."


def entry_refusal(form: Administration, user_id: int | None) -> str:
    """Why this person cannot type the form now; empty if they can."""
    if form.status == Status.STARTED:
        return "This form was started online. To use the paper copy instead, void the online one first."
    if form.status == Status.CHECKING:
        typists = list(form.paper_entries.values_list("user", flat=True))
        if len(typists) > 1:
            return "This form has been typed twice already, and its differences are waiting to be settled."
        return (
            "You typed this form the first time. Someone else must type it now." if user_id in typists else ""
        )
    if form.status != Status.DUE:
        return f"This form is {form.get_status_display().lower()} already."
    return ""


@transaction.atomic
def enter_from_paper(
    form: Administration,
    *,
    answers: Mapping[str, Any],
    day: date,
    by: Actor,
    definition: Instrument | None = None,
) -> None:
    """`definition` is the version that was typed, if it may not be the newest.

    A form for staff is filled in directly, so there is no paper for a second person to type.
    """
    take_for_change(form)
    if refusal := entry_refusal(form, by.user_id):
        raise QolectError(refusal)
    if definition:
        catalogue = Catalogue(form.participant.study_id)
        form.definition = catalogue.as_answered(form.instrument, form.version or definition.version)
        if form.definition is not definition:
            raise QolectError(FORM_CHANGED)
    _check(form, answers, day)
    if form.status == Status.DUE and (form.is_for_staff or not form.participant.study.double_entry):
        _complete(form, answers, day, by=by)
        return
    answers = _still_erased(form, answers)
    PaperEntry.objects.create(administration=form, user=by.user(), answers=dict(answers), date=day)
    # The event holds no answers: the second typist can read the form's history.
    if form.status == Status.DUE:
        form.status = Status.CHECKING
        form.save()
        audit.record("form.typed_first", form, by=by, changes={"status": (Status.DUE, Status.CHECKING)})
        return
    differences = entry_differences(form)
    audit.record("form.typed_second", form, by=by, changes=differences)
    if not differences:
        _complete(form, answers, day, by=by)


def entry_differences(form: Administration) -> dict[str, tuple[Any, Any]]:
    """By `date` or item, what the first and the second person typed. Empty until both have."""
    entries = [{"date": entry.date, **entry.answers} for entry in form.paper_entries.all()]
    differences = audit.differences(*entries) if len(entries) == 2 else {}
    return {key: differences[key] for key in ("date", *form.definition.items) if key in differences}


def awaits_settling(form: Administration) -> bool:
    """The entries differ, or did so until their text was erased."""
    return form.status == Status.CHECKING and form.paper_entries.count() == 2


def keys_to_settle(form: Administration) -> list[str]:
    """These are the differences, and the items whose being asked turns on them."""
    differences = entry_differences(form).keys()
    keys = differences | form.definition.depending_on(differences)
    return [key for key in ("date", *form.definition.items) if key in keys]


@transaction.atomic
def settle_differences(form: Administration, *, settled: Mapping[str, Any], by: Actor) -> None:
    """`settled` says what the paper holds for each of `keys_to_settle`; None is a blank."""
    take_for_change(form)
    if not awaits_settling(form):
        raise QolectError("This form has no differences to settle. Someone else may have settled them.")
    keys = keys_to_settle(form)
    if settled.keys() != set(keys):
        raise QolectError(f"Settle exactly these: {', '.join(keys)}.")
    first = form.paper_entries.all()[0]
    values = {"date": first.date, **first.answers, **settled}
    day = values.pop("date")
    answers = _still_erased(form, {key: code for key, code in values.items() if code is not None})
    _check(form, answers, day)
    _complete(form, answers, day, by=by, reason=f"Settled from the paper: {', '.join(keys) or 'nothing'}.")


def _still_erased(form: Administration, answers: Mapping[str, Any]) -> dict[str, Any]:
    """Reading the paper again must not bring back text that was erased from an earlier entry."""
    erased = {
        key for entry in form.paper_entries.all() for key, each in entry.answers.items() if each == ERASED
    }
    return {key: ERASED if key in erased else answer for key, answer in answers.items()}


def _check(form: Administration, answers: Mapping[str, Any], day: date) -> None:
    check_entered(form, answers)
    check_form_date(form, day)


def _complete(
    form: Administration, answers: Mapping[str, Any], day: date, *, by: Actor, reason: str = ""
) -> None:
    changes = audit.differences({"status": form.status}, {"status": Status.COMPLETE, "date": day, **answers})
    form.status = Status.COMPLETE
    form.source = Administration.Source.STAFF if form.is_for_staff else Administration.Source.PAPER
    form.answers, form.date, form.finished_at = dict(answers), day, timezone.now()
    shown = form.definition.shown(answers)
    form.skipped = [key for key in form.definition.items if key in shown and key not in answers]
    form.save()
    audit.record(
        "form.filled_in" if form.is_for_staff else "form.entered", form, by=by, changes=changes, reason=reason
    )
