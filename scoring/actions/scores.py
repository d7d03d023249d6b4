"""Keeps stored scores in step with answers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from core.batches import batches
from core.errors import QolectError
from core.transactions import Lock
from scoring import engine
from scoring.actions.alert_checks import check_saved_forms
from scoring.methods import method_for
from scoring.models import Score, StudyValueSet
from surveys.instruments import Answers
from surveys.models import Administration, Catalogue

# This is a form's primary key, instrument, version and answers.
Answered = tuple[int, str, int, Answers]

RESULT_FIELDS = ["values", "reasons", "method", "value_set"]


def score_saved_forms(*, ids: Sequence[int], **_: Any) -> None:
    """Receives `answers_saved`, inside the transaction that saves the forms."""
    for batch in batches(ids):
        rows = Administration.objects.filter(pk__in=batch).values_list(
            "pk", "instrument", "version", "answers", "status", "visit__participant__study", "score"
        )
        final: dict[int, list[Answered]] = defaultdict(list)
        stale: dict[int, list[int]] = defaultdict(list)
        saved = []
        # A submit need not wait for a rescoring, because the rescoring's last step scores new forms again.
        kind = Lock.FIRST_SCORES if len(ids) == 1 else Lock.SCORES
        for pk, instrument, version, answers, status, study_id, score_id in rows:
            saved.append((study_id, pk, status, bool(score_id)))
            if score_id:
                kind = Lock.SCORES
            if status in Administration.FINAL:
                final[study_id].append((pk, instrument, version, answers))
            elif score_id:
                stale[study_id].append(pk)
        for study_id, pks in stale.items():
            kind.take(study_id, exclusive=False)
            Score.objects.filter(pk__in=pks).delete()
        for study_id, forms in final.items():
            kind.take(study_id, exclusive=False)
            store_scores(compute_scores(study_id, forms))
        check_saved_forms(saved)


def compute_scores(
    study_id: int, forms: Iterable[Answered], value_set: engine.ValueSet | None = None
) -> list[Score]:
    """Score with the study's value sets, or with this one in place of its instrument's."""
    value_sets = {key: used.definition for key, used in StudyValueSet.used_by(study_id).items()}
    if value_set:
        value_sets[value_set.instrument] = value_set
    catalogue, scores = Catalogue(study_id), []
    for pk, instrument, version, answers in forms:
        try:
            method = method_for(catalogue, instrument, version)
            method.instrument.check_answers(answers)
            result = method.score(answers, value_sets.get(instrument))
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


def store_scores(scores: list[Score]) -> None:
    Score.objects.bulk_create(
        scores,
        update_conflicts=True,
        unique_fields=["administration"],
        update_fields=[*RESULT_FIELDS, "scored_at"],
    )
