"""Scores as staff read them. Exports carry more decimals."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal

from scoring import engine
from scoring.methods import method_for
from scoring.models import Score, StudyValueSet
from surveys.models import Administration, Catalogue

_SHORT_LABELS = {"pcs": "PCS", "mcs": "MCS", "profile_mean": "Profile mean (approximate)"}


@dataclass(frozen=True)
class ShownScore:
    label: str
    value: str
    # Why it is empty or, for a utility, its value set and that set's status.
    note: str
    # Only an own form's scores say this, as higher is better in every built-in one.
    direction: str = ""


def all_scores(form: Administration, value_sets: Mapping[str, StudyValueSet]) -> list[ShownScore]:
    method = method_for(Catalogue(form.participant.study_id), form.instrument)
    return _shown(form, value_sets, ((each, each.label) for each in method.scores))


def key_scores(
    form: Administration, value_sets: Mapping[str, StudyValueSet], catalogue: Catalogue
) -> list[ShownScore]:
    """The few that fit into a list, as far as they could be given. The list's rows share the catalogue."""
    method = method_for(catalogue, form.instrument)
    is_own = method.instrument.is_own
    definitions = {each.key: each for each in method.scores}
    labelled = (
        (
            definitions[key],
            definitions[key].label if is_own else _SHORT_LABELS.get(key, key.capitalize()),
        )
        for key in method.headline
    )
    return [score for score in _shown(form, value_sets, labelled) if score.value]


def _shown(
    form: Administration,
    value_sets: Mapping[str, StudyValueSet],
    definitions: Iterable[tuple[engine.ScoreDefinition, str]],
) -> list[ShownScore]:
    score: Score | None = getattr(form, "score", None)
    if score is None:
        return []
    shown = []
    for definition, label in definitions:
        value = score.values.get(definition.key)
        if value is None:
            shown.append(ShownScore(label, "", score.reasons.get(definition.key, "")))
        elif definition.is_text:
            shown.append(ShownScore(label, value.replace("/", " / "), ""))
        else:
            is_valued = definition.key == "utility" and score.value_set
            note = f"{score.value_set}, {value_sets[form.instrument].status}" if is_valued else ""
            direction = f"{definition.better.capitalize()} is better" if form.version else ""
            shown.append(ShownScore(label, _rounded(value, definition.decimals), note, direction))
    return shown


def _rounded(value: float, decimals: int) -> str:
    # Halves go up, as by hand: formatting a float would show 81.25 as 81.2.
    return str(Decimal(repr(value)).quantize(Decimal(10) ** -decimals, ROUND_HALF_UP, Context(prec=60)))
