"""A numeric score as one study has it, with what a table or chart must say about it."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

from scoring import engine
from scoring.models import StudyValueSet
from scoring.reports.names import score_name, short_label
from scoring.reports.references import IMPORTANT_CHANGES, REFERENCES, ImportantChange, Reference
from surveys.instruments import Instrument


@dataclass(frozen=True)
class Measure:
    instrument: Instrument
    definition: engine.ScoreDefinition
    # Only a built-in instrument's utility has a value set.
    value_set: StudyValueSet | None

    @property
    def key(self) -> str:
        return self.definition.key

    @property
    def column(self) -> str:
        return self.instrument.column(self.key)

    @property
    def label(self) -> str:
        return short_label(self.definition)

    @property
    def name(self) -> str:
        return score_name(self.instrument, self.definition)

    @property
    def decimals(self) -> int:
        return self.definition.decimals

    @property
    def lower_is_better(self) -> bool:
        return self.definition.better == "lower"

    @property
    def lacks_value_set(self) -> bool:
        return self.value_set is None and engine.method_of(self.instrument).needs_value_set(self.definition)

    @property
    def valued_by(self) -> str:
        return f"value set {self.value_set.key}, {self.value_set.status}" if self.value_set else ""

    @property
    def bounds(self) -> tuple[float, float] | None:
        """Return the floor and the ceiling. A formula has none, nor has a utility without its value set."""
        if self.value_set:
            return self.value_set.definition.worst_utility, self.value_set.definition.best_utility
        ends = self.definition.range
        if ends and self.key == "profile_mean" and not self.instrument.is_own:
            # The score's stated range ends lower, at a form with blanks in just the right places.
            return fmean(level.bounds[0] for level in profile_of(self.instrument) if level.bounds), ends[1]
        return ends if ends and ends[0] < ends[1] else None

    @property
    def reference(self) -> Reference | None:
        return REFERENCES.get(self.column)

    @property
    def important_change(self) -> ImportantChange | None:
        return IMPORTANT_CHANGES.get(self.column)


def measures_of(instrument: Instrument, value_sets: Mapping[str, StudyValueSet]) -> dict[str, Measure]:
    """Return the measures by score key. `value_sets` comes from `StudyValueSet.used_by`."""
    method, value_set = engine.method_of(instrument), value_sets.get(instrument.key)
    return {
        score.key: Measure(instrument, score, value_set if method.needs_value_set(score) else None)
        for score in method.scores
        if not score.is_text
    }


def profile_of(instrument: Instrument) -> list[Measure]:
    """Return the scores that are drawn side by side as the instrument's profile, if it has one."""
    measures = measures_of(instrument, {})
    if instrument.key == "sf36":
        return [measures[key] for key in ("pf", "rp", "bp", "gh", "vt", "sf", "re", "mh")]
    return [measures[key] for item in instrument.items if (key := f"{item}_value") in measures]
