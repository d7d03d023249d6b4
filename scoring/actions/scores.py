"""Keeps stored scores in step with answers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import connection, transaction

from core.batches import batches
from core.errors import QolectError
from core.progress import OnProgress
from participants import audit
from participants.audit import Actor
from participants.models import Study
from scoring import engine
from scoring.actions.alert_checks import check_saved_forms
from scoring.models import Score, StudyValueSet
from surveys.models import Administration

# A form's primary key, instrument and answers.
Answered = tuple[int, str, Mapping[str, int]]

_RESULT_FIELDS = ["values", "reasons", "method", "value_set"]
# Two kinds of advisory lock on a study, numbered to keep apart from those of other programs.
_SCORES, _FIRST_SCORES = 0x516F4C, 0x516F46


def score_saved_forms(*, ids: Sequence[int], **_: Any) -> None:
    """Receives `answers_saved`, inside the transaction that saves the forms."""
    for batch in batches(ids):
        rows = Administration.objects.filter(pk__in=batch).values_list(
            "pk", "instrument", "answers", "status", "visit__participant__study", "score"
        )
        final: dict[int, list[Answered]] = defaultdict(list)
        stale: dict[int, list[int]] = defaultdict(list)
        saved = []
        # A submit need not wait for a rescoring, because the rescoring's last step scores new forms again.
        kind = _FIRST_SCORES if len(ids) == 1 else _SCORES
        for pk, instrument, answers, status, study_id, score_id in rows:
            saved.append((study_id, pk, status, bool(score_id)))
            if score_id:
                kind = _SCORES
            if status in Administration.FINAL:
                final[study_id].append((pk, instrument, answers))
            elif score_id:
                stale[study_id].append(pk)
        for study_id, pks in stale.items():
            _lock(kind, study_id, exclusive=False)
            Score.objects.filter(pk__in=pks).delete()
        for study_id, forms in final.items():
            _lock(kind, study_id, exclusive=False)
            _store(_compute(study_id, forms))
        check_saved_forms(saved)


def rescore_study(study: Study, *, by: Actor, on_progress: OnProgress | None = None) -> tuple[int, int]:
    """Score every final form afresh. Returns how many there are, and how many came out differently."""
    study.require_unlocked()
    forms, changed = rescore_forms(study, on_progress=on_progress)
    changes = {"forms": (None, forms), "forms with new scores": (None, changed)}
    audit.record("study.rescored", study, by=by, changes=changes)
    return forms, changed


def rescore_forms(
    study: Study, *, instrument: str | None = None, on_progress: OnProgress | None = None
) -> tuple[int, int]:
    """Works in short transactions, unless the caller has one open. The caller audits the cause.

    Submits go on meanwhile. They wait only from the last step, which scores their forms too.
    """
    final = Administration.objects.filter(visit__participant__study=study, status__in=Administration.FINAL)
    if instrument:
        final = final.filter(instrument=instrument)
    ids = sorted(final.values_list("pk", flat=True))
    done = changed = 0
    for batch in batches(ids):
        with transaction.atomic():
            lock_scoring(study.pk, exclusive=True)
            changed += _rescore(study.pk, batch)
        done += len(batch)
        if on_progress:
            on_progress(done, len(ids))
    with transaction.atomic():
        lock_scoring(study.pk, exclusive=True)
        _lock(_FIRST_SCORES, study.pk, exclusive=True)
        late = set(final.values_list("pk", flat=True)).difference(ids)
        changed += sum(_rescore(study.pk, batch) for batch in batches(late))
    return len(ids) + len(late), changed


def lock_scoring(study_id: int, *, exclusive: bool) -> None:
    """Until the transaction ends, keep rescoring and corrections from overwriting each other's scores."""
    _lock(_SCORES, study_id, exclusive=exclusive)


def _lock(kind: int, study_id: int, *, exclusive: bool) -> None:
    """Saves share a lock, so they never wait for one another. SQLite has one writer at a time anyway."""
    if connection.vendor == "postgresql":
        function = "pg_advisory_xact_lock" if exclusive else "pg_advisory_xact_lock_shared"
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s::int, %s::int)", [kind, study_id])


def _rescore(study_id: int, ids: list[int]) -> int:
    """Returns how many came out differently."""
    forms = Administration.objects.filter(pk__in=ids, status__in=Administration.FINAL)
    fresh = _compute(study_id, forms.values_list("pk", "instrument", "answers"))
    stored = Score.objects.in_bulk(ids)
    different = [score for score in fresh if _result(score) != _result(stored.get(score.pk))]
    _store(different)
    return len(different)


def _compute(study_id: int, forms: Iterable[Answered]) -> list[Score]:
    value_sets = {key: used.definition for key, used in StudyValueSet.used_by(study_id).items()}
    scores = []
    for pk, instrument, answers in forms:
        try:
            result = engine.score(instrument, answers, value_sets.get(instrument))
        except QolectError as error:
            raise QolectError(f"{Administration.objects.get(pk=pk)}: {error}") from None
        scores.append(
            Score(
                administration_id=pk,
                values=result.values,
                reasons=result.reasons,
                method=result.method,
                value_set=result.value_set.key if result.value_set else "",
            )
        )
    return scores


def _store(scores: list[Score]) -> None:
    Score.objects.bulk_create(
        scores,
        update_conflicts=True,
        unique_fields=["administration"],
        update_fields=[*_RESULT_FIELDS, "scored_at"],
    )


def _result(score: Score | None) -> list[object]:
    return [getattr(score, name, None) for name in _RESULT_FIELDS]
