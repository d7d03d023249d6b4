"""The items and scores that an alert rule can watch, and what meeting a threshold means for each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from scoring import engine
from scoring.reports.names import item_topic, score_name
from surveys.instruments import Answers, Instrument, Item, all_instruments


@dataclass(frozen=True)
class ItemCondition:
    instrument: Instrument
    item: Item

    @property
    def label(self) -> str:
        return f"{self.instrument.name} {self.item.key} ({item_topic(self.instrument, self.item.key)})"

    @property
    def worsening_codes(self) -> tuple[int, ...]:
        """Return the codes from best to worst. The scoring shows which end is best, as higher is better."""
        ordinary = {key: item.codes[0] for key, item in self.instrument.items.items()}

        def worth(code: int) -> float:
            values = engine.score(self.instrument.key, ordinary | {self.item.key: code}).values
            return sum(value for value in values.values() if isinstance(value, int | float))

        codes = self.item.codes
        return codes if worth(codes[0]) > worth(codes[-1]) else codes[::-1]

    def describe(self, threshold: float) -> str:
        codes = self._from(threshold)
        if len(codes) == 1:
            return f"{self.label} at {self._code(codes[0])}, its worst"
        return f"{self.label} at {self._code(codes[0])} or worse (the worst is {codes[-1]})"

    def objection_to(self, threshold: float) -> str:
        if threshold not in self.item.codes:
            return f"{self.label} has the codes {self.item.code_range}, and no {threshold:g}."
        if threshold == self.worsening_codes[0]:
            return (
                f"Code {threshold:g} is the best answer to {self.label}, so every answer would meet the rule."
            )
        return ""

    def finding(self, threshold: float, answers: Answers, scores: Mapping[str, Any]) -> str:
        code = answers.get(self.item.key)
        if code is None or code not in self._from(threshold):
            return ""
        return f"{self.label} was answered {self._code(code)}; the rule is {threshold:g} or worse."

    def _from(self, threshold: float) -> tuple[int, ...]:
        codes = self.worsening_codes
        return codes[codes.index(int(threshold)) :]

    def _code(self, code: int) -> str:
        return (
            f"{code} (“{self.item.labels[self.item.codes.index(code)]}”)" if self.item.labels else str(code)
        )


@dataclass(frozen=True)
class ScoreCondition:
    instrument: Instrument
    score: engine.ScoreDefinition

    @property
    def label(self) -> str:
        return score_name(self.instrument, self.score)

    def describe(self, threshold: float) -> str:
        return f"{self.label} below {threshold:g}"

    def objection_to(self, threshold: float) -> str:
        # A utility's floor is its value set's, which may change.
        low, high = self.score.range or (-1, 1)
        if low < threshold <= high:
            return ""
        return f"{self.label} needs a threshold above {round(low, 3):g} and at most {round(high, 3):g}."

    def finding(self, threshold: float, answers: Answers, scores: Mapping[str, Any]) -> str:
        value = scores.get(self.score.key)
        # The score is rounded as in exports, so that binary noise cannot put it just below the threshold.
        if value is None or round(value, 6) >= threshold:
            return ""
        shown = f"{value:.3g}" if float(f"{value:.3g}") < threshold else round(value, 6)
        return f"{self.label} was {shown}; the rule is below {threshold:g}."


Condition = ItemCondition | ScoreCondition


@cache
def all_conditions() -> dict[str, Condition]:
    """Return each instrument's numeric scores and then its items, by their column names."""
    found: dict[str, Condition] = {}
    for key, instrument in all_instruments().items():
        scores = [score for score in engine.get_method(key).scores if not score.is_text]
        found |= {instrument.column(score.key): ScoreCondition(instrument, score) for score in scores}
        found |= {instrument.column(i.key): ItemCondition(instrument, i) for i in instrument.items.values()}
    return found
