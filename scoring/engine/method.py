from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from core.errors import QolectError
from scoring.engine.value_sets.builtin import load_value_sets
from scoring.engine.value_sets.table import Dimension, ValueSet
from surveys.instruments import Answers, Instrument


@dataclass(frozen=True)
class Empty:
    """Stands in for a score that cannot be given."""

    reason: str


# What a scoring module works out for one form: every score by its key, in export order.
Results = Mapping[str, float | str | Empty]


@dataclass(frozen=True)
class ScoreDefinition:
    key: str
    label: str
    # The lowest and highest values that any form can get.
    # None for a state, for a formula, and for a utility whose range is its value set's.
    range: tuple[float, float] | None
    missing_rule: str
    is_text: bool = False
    better: Literal["higher", "lower"] = "higher"
    # A utility gets QALYs, and a cost is what was spent since the visit before.
    kind: Literal["", "utility", "cost"] = ""

    @property
    def decimals(self) -> int:
        """This many are shown on a page. Exports carry more."""
        if self.kind:
            return 3 if self.kind == "utility" else 2
        if self.range:
            return 1 if max(map(abs, self.range)) > 1 else 3
        return 3 if self.key == "utility" else 2


@dataclass(frozen=True)
class Scores:
    # Every score of the instrument in export order; None where it cannot be given.
    values: dict[str, float | str | None]
    # Why, for exactly those that are None.
    reasons: dict[str, str]
    method: str
    value_set: ValueSet | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Method:
    instrument: Instrument
    # Stored with each result. Raise it whenever the same answers could get another score.
    version: str
    scores: tuple[ScoreDefinition, ...]
    # The few scores that a list of forms shows.
    headline: tuple[str, ...]
    compute: Callable[[Answers, ValueSet | None], Results]
    # What a value set must cover; empty where there is no utility.
    dimensions: tuple[Dimension, ...] = ()
    default_value_set: str | None = None

    @property
    def has_utility(self) -> bool:
        """Say whether a value set gives the form a utility. An own form's utility needs none."""
        return bool(self.dimensions)

    @property
    def utility(self) -> ScoreDefinition | None:
        """Return the score that gets QALYs, whether a value set or the form itself gives it."""
        found = (each for each in self.scores if each.kind == "utility" or self.needs_value_set(each))
        return next(found, None)

    def needs_value_set(self, score: ScoreDefinition) -> bool:
        return self.has_utility and score.key == "utility"

    @cached_property
    def builtin_value_sets(self) -> Mapping[str, ValueSet]:
        return load_value_sets(self.instrument.key, self.dimensions, first=self.default_value_set)

    def score(self, answers: Answers, value_set: ValueSet | None = None) -> Scores:
        """Score answers that are already known to be valid."""
        if value_set is None:
            if self.default_value_set:
                value_set = self.builtin_value_sets[self.default_value_set]
        elif value_set.instrument != self.instrument.key:
            raise QolectError(
                f"The value set {value_set.key!r} is for {value_set.instrument}, not {self.instrument.key}."
            )
        values: dict[str, float | str | None] = {}
        reasons = {}
        for key, result in self.compute(answers, value_set).items():
            if isinstance(result, Empty):
                values[key], reasons[key] = None, result.reason
            else:
                values[key] = result
        return Scores(values, reasons, self.version, value_set)
