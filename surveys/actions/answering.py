"""A form's life online: drafts, the final submit, and closing what was left unfinished."""

from collections.abc import Collection, Container, Iterable, Mapping
from hashlib import sha256
from itertools import chain
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from core.errors import QolectError
from core.transactions import Lock, paced_batches
from participants import audit
from participants.audit import SCHEDULER, Actor
from participants.models import AuditEvent
from participants.models.visit import local_today
from surveys.instruments import Instrument
from surveys.models import Administration, FormClosedError, Wording

Status = Administration.Status
FORMS_BETWEEN_PAUSES = 10


class RewordedError(QolectError):
    """The answers were given under another wording than the one in which the form was started."""


class AnswersChangedError(QolectError):
    """The form no longer has the answers that its sender was shown."""


def respondent_actor(respondent: str) -> Actor:
    return Actor("parent (by link)" if respondent == "parent" else "participant (by link)")


def question_digest(instrument: Instrument, key: str) -> str:
    """Name what an own form's item asks. Its version cannot, as one without answers is changed in place."""
    entry = instrument.entries.get(key)
    if entry is None or not instrument.is_own:
        return ""
    texts = [instrument.practice.get(each) for each in (key, *entry.option_keys, *entry.end_keys)]
    asked = (entry.type, entry.codes, entry.bounds if entry.type == "scale" else None, texts)
    return sha256(repr(asked).encode()).hexdigest()[:12]


@transaction.atomic
def save_draft(
    form: Administration,
    *,
    answers: Mapping[str, Any],
    skipped: Collection[str] = (),
    wording: Wording,
) -> None:
    """Change these items and no others; None clears an answer. `wording` is what the respondent was shown."""
    _take(form, wording, [*answers, *skipped])
    _change(form, answers, skipped, wording)


@transaction.atomic
def save_choice(
    form: Administration, *, item: str, code: Any, replaces: Container[Any], wording: Wording
) -> bool:
    """Save one choice that may have been long on its way. Returns whether that changed the answer.

    `replaces` holds the answers that its sender knew of. Any other was given elsewhere since, and stays.
    """
    _take(form, wording, [item])
    stored = form.answers.get(item)
    if stored == code or stored not in replaces:
        return False
    _change(form, {item: code}, (), wording)
    return True


@transaction.atomic
def submit(form: Administration, *, by: Actor, shown: Mapping[str, Any] | None = None) -> None:
    """Make a started form final. Submitting it again changes nothing."""
    take_for_change(form)
    if form.status == Status.COMPLETE:
        return
    if form.status != Status.STARTED:
        raise FormClosedError(f"{form} is {form.status}, so it cannot be submitted.")
    if shown not in (None, form.answers):
        raise AnswersChangedError(f"{form} has been changed since it was shown.")
    form.finished_at = timezone.now()
    _finish(form, Status.COMPLETE, "form.submitted", by=by)


@transaction.atomic
def describe_respondent(
    forms: Iterable[Administration], *, child_help: str = "", relationship: str = "", by: Actor
) -> None:
    """Note whether the child had help, or who the adult is. What is noted already stays."""
    for form in forms:
        take_for_change(form)
        given = {"child_help": child_help, "relationship": relationship}
        new = {name: value for name, value in given.items() if value and not getattr(form, name)}
        if new and form.source == Administration.Source.WEB:
            Administration.objects.filter(pk=form.pk).update(**new)
            audit.record("form.respondent_described", form, by=by, changes=audit.differences({}, new))


@transaction.atomic
def close_as_partial(form: Administration, *, by: Actor, reason: str) -> bool:
    take_for_change(form)
    if form.status != Status.STARTED:
        return False
    _finish(form, Status.PARTIAL, "form.closed", by=by, reason=reason)
    return True


@transaction.atomic
def reopen_form(form: Administration, *, by: Actor, reason: str) -> None:
    take_for_change(form)
    if form.status == Status.PARTIAL:
        form.status = Status.STARTED
        form.save()
        audit.record(
            "form.reopened", form, by=by, changes={"status": (Status.PARTIAL, Status.STARTED)}, reason=reason
        )


def close_expired_forms() -> int:
    """Mark as partial, and so score, the started forms whose window has closed."""
    started = Administration.objects.filter(status=Status.STARTED).alias(
        today=local_today("visit__participant")
    )
    expired = started.filter(
        visit__closes__lt=F("today"), visit__locked_at=None, visit__participant__study__locked_at=None
    )
    closed = 0
    for form in chain.from_iterable(paced_batches(list(expired.with_context()), FORMS_BETWEEN_PAUSES)):
        with transaction.atomic():
            Lock.STUDY.take(form.participant.study_id, exclusive=False)
            form.lock()
            # Staff may have extended the window or locked the visit since the list was read.
            if expired.filter(pk=form.pk).exists():
                closed += close_as_partial(form, by=SCHEDULER, reason="The window closed.")
    return closed


def take_for_change(form: Administration) -> None:
    """Every change to a form begins with this, which takes its locks in the right order."""
    form.visit.require_unlocked()
    form.lock()


def _take(form: Administration, wording: Wording, keys: Iterable[str]) -> None:
    take_for_change(form)
    if form.status not in Administration.OPEN:
        raise FormClosedError(f"{form} can no longer be changed online.")
    if form.status == Status.STARTED and form.wording_id != wording.pk:
        raise RewordedError(f"{form} was started in another wording than {wording}.")
    if any(question_digest(form.definition, key) != question_digest(wording.definition, key) for key in keys):
        raise RewordedError(f"{form} has had a question changed since it was shown.")


def _change(
    form: Administration, answers: Mapping[str, Any], skipped: Collection[str], wording: Wording
) -> None:
    merged = {key: code for key, code in {**form.answers, **answers}.items() if code is not None}
    form.definition.check_answers(merged)
    left_out = {*form.skipped, *skipped} - merged.keys()
    now_skipped = [key for key in form.definition.items if key in left_out]
    if (merged, now_skipped) == (form.answers, form.skipped):
        return
    if form.status == Status.DUE:
        _start(form, wording)
    if any(form.answers.get(key) != value for key, value in merged.items()) or form.date is None:
        form.date = form.participant.today()
    form.answers, form.skipped = merged, now_skipped
    form.draft_saved_at = timezone.now()
    form.save()


def _start(form: Administration, wording: Wording) -> None:
    form.status, form.source = Status.STARTED, Administration.Source.WEB
    form.started_at = timezone.now()
    form.wording = None if wording.is_practice else wording


def _finish(form: Administration, status: str, action: str, *, by: Actor, reason: str = "") -> None:
    shown = form.definition.shown(form.answers)
    form.answers = form.definition.without_hidden(form.answers)
    form.skipped = [key for key in form.skipped if key in shown]
    changes = audit.differences(
        {**_on_the_trail(form), "status": form.status}, {"status": status, **form.answers}
    )
    audit.record(action, form, by=by, changes=changes, reason=reason)
    form.status = status
    # Saving sends `answers_saved`, on which `scoring.actions.scores.score_saved_forms` scores the form.
    form.save(update_fields=["status", "finished_at", "answers", "skipped"])


def _on_the_trail(form: Administration) -> dict[str, Any]:
    """Return the answers as the trail last had them. Only a form that was reopened has any."""
    events = AuditEvent.objects.filter(record_type="administration", record_id=form.pk).order_by("pk")
    changes = (change for each in events.values_list("changes", flat=True) for change in each.items())
    return {key: new for key, (_, new) in changes if key in form.definition.items}
