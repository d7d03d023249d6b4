"""Scores as staff read them. Exports carry more decimals."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from scoring import engine
from scoring.models import Score, StudyValueSet
from surveys.models import Administration

_SHORT_LABELS = {"pcs": "PCS", "mcs": "MCS", "profile_mean": "Profile mean (approximate)"}


@dataclass(frozen=True)
class ShownScore:
    label: str
    value: str
    # Why it is empty or, for a utility, its value set and that set's status.
    note: str


def all_scores(form: Administration, value_sets: Mapping[str, StudyValueSet]) -> list[ShownScore]:
    return _shown(
        form, value_sets, ((each, each.label) for each in engine.get_method(form.instrument).scores)
    )


def key_scores(form: Administration, value_sets: Mapping[str, StudyValueSet]) -> list[ShownScore]:
    """The few that fit into a list, as far as they could be given."""
    method = engine.get_method(form.instrument)
    definitions = {each.key: each for each in method.scores}
    labelled = ((definitions[key], _SHORT_LABELS.get(key, key.capitalize())) for key in method.headline)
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
            decimals = 1 if definition.range and definition.range[1] > 1 else 3
            is_utility = definition.key == "utility"
            note = f"{score.value_set}, {value_sets[form.instrument].status}" if is_utility else ""
            shown.append(ShownScore(label, _rounded(value, decimals), note))
    return shown


def _rounded(value: float, decimals: int) -> str:
    # Halves go up, as by hand: formatting a float would show 81.25 as 81.2.
    return str(Decimal(repr(value)).quantize(Decimal(10) ** -decimals, ROUND_HALF_UP))
