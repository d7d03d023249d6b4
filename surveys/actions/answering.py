"""A form's life online: drafts, the final submit, and closing what was left unfinished."""

from collections.abc import Collection, Iterable, Mapping

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from participants import audit
from participants.audit import SCHEDULER, Actor
from participants.errors import QolectError
from participants.models import Visit
from participants.models.visit import local_today
from surveys.models import Administration, Wording

Status = Administration.Status


class FormClosedError(QolectError):
    """The form was submitted or closed before this change arrived."""


def respondent_actor(respondent: str) -> Actor:
    return Actor("parent (by link)" if respondent == "parent" else "participant (by link)")


@transaction.atomic
def save_draft(
    form: Administration,
    *,
    answers: Mapping[str, int | None],
    skipped: Collection[str] = (),
    wording: Wording,
) -> None:
    """Change these items and no others; None clears an answer. `wording` is what the respondent was shown."""
    _lock(form)
    if form.status not in Administration.OPEN:
        raise FormClosedError(f"{form} can no longer be changed online.")
    merged = {key: code for key, code in {**form.answers, **answers}.items() if code is not None}
    form.definition.check_answers(merged)
    left_out = {*form.skipped, *skipped} - merged.keys()
    now_skipped = [key for key in form.definition.items if key in left_out]
    if (merged, now_skipped) == (form.answers, form.skipped):
        return
    if form.status == Status.DUE:
        _start(form, wording)
    if merged != form.answers or form.date is None:
        form.date = form.participant.today()
    form.answers, form.skipped = merged, now_skipped
    form.save()


@transaction.atomic
def submit(form: Administration, *, by: Actor) -> None:
    """Make a started form final. Submitting it again changes nothing."""
    _lock(form)
    if form.status == Status.COMPLETE:
        return
    if form.status != Status.STARTED:
        raise FormClosedError(f"{form} is {form.status}, so it cannot be submitted.")
    form.finished_at = timezone.now()
    _finish(form, Status.COMPLETE, "form.submitted", by=by)


@transaction.atomic
def describe_respondent(
    forms: Iterable[Administration], *, child_help: str = "", relationship: str = "", by: Actor
) -> None:
    """Note whether the child had help, or who the adult is. What is noted already stays."""
    for form in forms:
        _lock(form)
        given = {"child_help": child_help, "relationship": relationship}
        new = {name: value for name, value in given.items() if value and not getattr(form, name)}
        if new and form.source == Administration.Source.WEB:
            Administration.objects.filter(pk=form.pk).update(**new)
            audit.record("form.respondent_described", form, by=by, changes=audit.differences({}, new))


@transaction.atomic
def close_as_partial(form: Administration, *, by: Actor, reason: str) -> bool:
    _lock(form)
    if form.status != Status.STARTED:
        return False
    _finish(form, Status.PARTIAL, "form.closed", by=by, reason=reason)
    return True


def close_expired_forms() -> int:
    """Mark as partial, and so score, the started forms that nobody can finish any more."""
    started = Administration.objects.filter(status=Status.STARTED).alias(
        today=local_today("visit__participant")
    )
    expired = started.filter(Q(visit__closes__lt=F("today")) | Q(visit__participant__withdrawn__isnull=False))
    closed = 0
    for form in expired.with_context():
        reason = "The participant withdrew." if form.participant.withdrawn else "The window closed."
        closed += close_as_partial(form, by=SCHEDULER, reason=reason)
    return closed


def _lock(form: Administration) -> None:
    """Take the row until the transaction ends, and read what others wrote before that."""
    own_fields = [field.attname for field in form._meta.concrete_fields if field.name != "visit"]
    try:
        form.refresh_from_db(
            fields=own_fields, from_queryset=Administration.objects.select_for_update(no_key=True)
        )
    except Administration.DoesNotExist:
        raise FormClosedError("This form is no longer part of the visit.") from None


def _start(form: Administration, wording: Wording) -> None:
    form.status, form.source = Status.STARTED, Administration.Source.WEB
    form.started_at = timezone.now()
    form.wording = None if wording.is_practice else wording
    Visit.objects.filter(pk=form.visit_id, started=False).update(started=True)


def _finish(form: Administration, status: str, action: str, *, by: Actor, reason: str = "") -> None:
    changes = audit.differences({"status": form.status}, {"status": status, **form.answers})
    form.status = status
    form.save()
    audit.record(action, form, by=by, changes=changes, reason=reason)
