"""Forms typed in from paper, once or, where the study asks for it, by two people."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from surveys.actions.answering import take_for_change
from surveys.actions.corrections import check_form_date
from surveys.models import Administration, PaperEntry

Status = Administration.Status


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
def enter_from_paper(form: Administration, *, answers: Mapping[str, Any], day: date, by: Actor) -> None:
    take_for_change(form)
    if refusal := entry_refusal(form, by.user_id):
        raise QolectError(refusal)
    _check(form, answers, day)
    if form.status == Status.DUE and not form.participant.study.double_entry:
        _complete(form, answers, day, by=by)
        return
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


@transaction.atomic
def settle_differences(form: Administration, *, settled: Mapping[str, Any], by: Actor) -> None:
    """`settled` says what the paper holds for each of `entry_differences`; None is a blank."""
    take_for_change(form)
    differences = entry_differences(form) if form.status == Status.CHECKING else {}
    if not differences:
        raise QolectError("This form has no differences to settle. Someone else may have settled them.")
    if settled.keys() != differences.keys():
        raise QolectError(f"Settle exactly these: {', '.join(differences)}.")
    first = form.paper_entries.all()[0]
    values = {"date": first.date, **first.answers, **settled}
    day = values.pop("date")
    answers = {key: code for key, code in values.items() if code is not None}
    _check(form, answers, day)
    _complete(form, answers, day, by=by, reason=f"Settled from the paper: {', '.join(differences)}.")


def _check(form: Administration, answers: Mapping[str, Any], day: date) -> None:
    form.definition.check_answers(answers)
    check_form_date(form, day)


def _complete(
    form: Administration, answers: Mapping[str, Any], day: date, *, by: Actor, reason: str = ""
) -> None:
    changes = audit.differences({"status": form.status}, {"status": Status.COMPLETE, "date": day, **answers})
    form.status, form.source = Status.COMPLETE, Administration.Source.PAPER
    form.answers, form.date, form.finished_at = dict(answers), day, timezone.now()
    form.skipped = [key for key in form.definition.items if key not in answers]
    form.save()
    audit.record("form.entered", form, by=by, changes=changes, reason=reason)
