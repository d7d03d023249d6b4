"""Erasing free text that names someone. The trail never held it."""

from collections.abc import Collection
from typing import Any

from django.db import transaction
from django.db.models import Q

from core.errors import QolectError
from core.transactions import Lock
from jobs.models import Job, StoredFile
from participants import audit
from participants.access import Access
from participants.audit import ERASED, Actor, require_reason
from participants.roles import Can
from surveys.instruments import Answers
from surveys.models import Administration, Catalogue


def erasable_keys(form: Administration) -> list[str]:
    """Return the items with text on the form, or in a paper entry that was since settled or corrected."""
    text_keys = form.free_text_keys
    if not text_keys:
        return []
    copies = [form.answers, *(entry.answers for entry in form.paper_entries.all())]
    with_text = {key for answers in copies for key in text_keys if answers.get(key, ERASED) != ERASED}
    return [key for key in form.definition.items if key in with_text]


@transaction.atomic
def erase_text(form: Administration, keys: Collection[str], *, by: Actor, reason: str) -> None:
    """Put a mark in place of these items' text. No lock stands in the way of a wish to be forgotten."""
    study = form.participant.study
    Access.of_actor(by, study).require(Can.ENTER)
    reason = require_reason(reason)
    Lock.STUDY.take(study.pk, exclusive=False)
    form.lock()
    if not keys or not set(keys) <= set(erasable_keys(form)):
        raise QolectError("There is no such text to erase. Someone else may have erased it.")

    def erased(answers: Answers) -> dict[str, Any]:
        return {key: ERASED if key in keys else answer for key, answer in answers.items()}

    for entry in form.paper_entries.all():
        entry.answers = erased(entry.answers)
        entry.save(update_fields=["answers"])
    before, form.answers = form.answers, erased(form.answers)
    # The default manager announces a correction, which rescores the form and marks its alerts as corrected.
    manager = (
        Administration.objects if _may_change_scores(form, before, keys) else Administration._base_manager
    )
    manager.filter(pk=form.pk).update(answers=form.answers)
    _discard_files(study.pk)
    changes = dict.fromkeys(keys, (audit.FREE_TEXT, ERASED))
    audit.record("form.text_erased", form, by=by, changes=changes, reason=reason)


def _may_change_scores(form: Administration, before: Answers, keys: Collection[str]) -> bool:
    scores = Catalogue(form.participant.study_id)[form.instrument].scores
    named = {each.key for score in scores if score.formula for each in score.formula.references}
    return not named.isdisjoint(keys) or form.definition.shown(before) != form.definition.shown(form.answers)


def _discard_files(study_id: int) -> None:
    """An export that waits to be downloaded, or the upload of an import that failed, may hold the text."""
    jobs = Job.objects.filter(study=study_id).exclude(status__in=Job.UNFINISHED)
    for file in StoredFile.objects.filter(Q(pk__in=jobs.values("result")) | Q(pk__in=jobs.values("upload"))):
        file.discard()
