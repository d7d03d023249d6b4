"""Scores a study's forms again, in short transactions, while people go on answering."""

from collections.abc import Iterable, Iterator

from django.db import transaction
from django.db.models import F, OuterRef, QuerySet, Subquery
from django.utils import timezone

from core.batches import batches
from core.progress import OnProgress
from core.transactions import Lock, paced_batches
from participants import audit
from participants.audit import Actor
from participants.models import Study
from scoring import engine
from scoring.actions.scores import RESULT_FIELDS, Answered, compute_scores, store_scores
from scoring.models import Score, StagedScore
from surveys.models import Administration

FORMS_AT_A_TIME = 500


def rescore_study(
    study: Study, *, by: Actor, instrument: str = "", on_progress: OnProgress | None = None
) -> tuple[int, int]:
    """Score every final form afresh. Return how many there are, and how many came out differently."""
    study.require_unlocked()
    ids, changed = _ids(_final(study).filter(instrument=instrument) if instrument else _final(study)), 0
    for batch in _with_progress(ids, on_progress):
        with transaction.atomic():
            study.require_unlocked()
            Lock.SCORES.take(study.pk, exclusive=True)
            stored = Score.objects.in_bulk(batch)
            fresh = compute_scores(study.pk, _answers(batch))
            different = [score for score in fresh if _result(score) != _result(stored.get(score.pk))]
            store_scores(different)
        changed += len(different)
    changes = {"forms": (None, len(ids)), "forms with new scores": (None, changed)}
    audit.record("study.rescored", study, by=by, changes=changes)
    return len(ids), changed


def stage_scores(study: Study, value_set: engine.ValueSet, on_progress: OnProgress | None) -> None:
    """Work out the scores under a new value set, out of readers' sight. A second run does only the rest."""
    ids = _ids(_final(study, value_set).exclude(pk__in=_ready(value_set)))
    for batch in _with_progress(ids, on_progress):
        # The times are read first, so a correction that comes in between makes its row stale.
        times = dict(Score.objects.filter(pk__in=batch).values_list("pk", "scored_at"))
        scores = compute_scores(study.pk, _answers(times), value_set)
        with transaction.atomic():
            Lock.SCORES.take(study.pk, exclusive=True)
            remaining = set(Score.objects.filter(pk__in=batch).values_list("pk", flat=True))
            StagedScore.objects.bulk_create(
                (
                    StagedScore(pk=s.pk, replaces=times[s.pk], **_result(s))
                    for s in scores
                    if s.pk in remaining
                ),
                update_conflicts=True,
                unique_fields=["score"],
                update_fields=["replaces", *RESULT_FIELDS],
            )


def publish_scores(study: Study, value_set: engine.ValueSet) -> int:
    """Put the staged scores in place, in the transaction that switches the set. Return how many forms."""
    forms = _final(study, value_set)
    staged = StagedScore.objects.filter(pk=OuterRef("pk"))
    ready = _ready(value_set).filter(score__administration__in=forms)
    Lock.SCORES.take(study.pk, exclusive=True)
    count = Score.objects.filter(pk__in=ready).update(
        scored_at=timezone.now(), **{name: Subquery(staged.values(name)) for name in RESULT_FIELDS}
    )
    # Submits wait only from here, while the forms that came in or changed meanwhile are scored.
    Lock.FIRST_SCORES.take(study.pk, exclusive=True)
    late = _ids(forms.exclude(score__value_set=value_set.key))
    for batch in batches(late):
        store_scores(compute_scores(study.pk, _answers(batch), value_set))
    return count + len(late)


def discard_staged(study: Study, value_set: engine.ValueSet) -> None:
    staged = StagedScore.objects.filter(score__administration__in=_final(study, value_set))
    for batch in paced_batches(_ids(staged.filter(value_set=value_set.key)), 10 * FORMS_AT_A_TIME):
        StagedScore.objects.filter(pk__in=batch).delete()


def _final(study: Study, value_set: engine.ValueSet | None = None) -> QuerySet[Administration]:
    forms = Administration.objects.filter(visit__participant__study=study, status__in=Administration.FINAL)
    return forms.filter(instrument=value_set.instrument) if value_set else forms


def _ready(value_set: engine.ValueSet) -> QuerySet:
    method = engine.get_method(value_set.instrument).version
    staged = StagedScore.objects.filter(
        value_set=value_set.key, method=method, replaces=F("score__scored_at")
    )
    return staged.values("pk")


def _ids(rows: QuerySet) -> list[int]:
    return sorted(rows.values_list("pk", flat=True))


def _answers(ids: Iterable[int]) -> Iterable[Answered]:
    forms = Administration.objects.filter(pk__in=list(ids), status__in=Administration.FINAL)
    return forms.values_list("pk", "instrument", "version", "answers")


def _with_progress(ids: list[int], on_progress: OnProgress | None) -> Iterator[list[int]]:
    done = 0
    for batch in paced_batches(ids, FORMS_AT_A_TIME):
        yield batch
        done += len(batch)
        if on_progress:
            on_progress(done, len(ids))


def _result(score: Score | None) -> dict[str, object]:
    return {name: getattr(score, name, None) for name in RESULT_FIELDS}
