"""The items and scores that an alert rule can watch, and what meeting a threshold means for each."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property

from scoring import engine
from scoring.reports.names import item_topic, score_name
from surveys.instruments import Answers, Instrument, Item, all_instruments

# Scores are compared as exports round them, so that binary noise cannot put one on the wrong side of a rule.
DIGITS = 6


@dataclass(frozen=True)
class Finding:
    text: str
    # Of two findings under one rule, the worse has the higher severity.
    severity: float


@dataclass(frozen=True)
class ItemCondition:
    instrument: Instrument
    item: Item

    @property
    def label(self) -> str:
        return f"{self.instrument.name} {self.item.key} ({item_topic(self.instrument, self.item.key)})"

    @cached_property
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

    def finding(self, threshold: float, answers: Answers, words: Callable[[str], str]) -> Finding | None:
        """`words` gives the text of a wording key, as the respondent read it."""
        code = answers.get(self.item.key)
        if code is None or code not in self._from(threshold):
            return None
        answer = f"{code} (“{words(self.item.option_key(code))}”)"
        text = f"{self.label} was answered {answer}; the rule is {threshold:g} or worse."
        return Finding(text, abs(code - threshold))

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

    def describe_change(self, change: float) -> str:
        return f"{self.label} worse than the person’s first by {change:g} or more"

    def objection_to(self, threshold: float, value_set: engine.ValueSet | None) -> str:
        low, high = self._range(value_set)
        if low < threshold <= high:
            return ""
        return f"{self.label} needs a threshold above {low:g} and at most {high:g}{self._under(value_set)}."

    def objection_to_change(self, change: float, value_set: engine.ValueSet | None) -> str:
        low, high = self._range(value_set)
        most = round(high - low, DIGITS)
        if 0 < change <= most:
            return ""
        return f"{self.label} needs a change above 0 and at most {most:g}{self._under(value_set)}."

    def finding(self, threshold: float, value: float) -> Finding | None:
        value = round(value, DIGITS)
        if value >= threshold:
            return None
        shown = f"{value:.3g}" if float(f"{value:.3g}") < threshold else value
        return Finding(f"{self.label} was {shown}; the rule is below {threshold:g}.", -value)

    def change_finding(self, change: float, value: float, *, first: float, first_day: date) -> Finding | None:
        fall = round(first - value, DIGITS)
        if fall < change:
            return None
        shown = f"{fall:.3g}" if float(f"{fall:.3g}") >= change else fall
        text = (
            f"{self.label} was {value:.3g}, which is {shown} worse than the first score "
            f"({first:.3g}, on {first_day.day} {first_day:%b %Y}); the rule is {change:g} or more."
        )
        return Finding(text, fall)

    def _range(self, value_set: engine.ValueSet | None) -> tuple[float, float]:
        """A utility's range is that of its value set, which a study may not have loaded yet."""
        ends = self.score.range or (-1, 1)
        if value_set and not self.score.range:
            # A table need not fall from level to level, so its last levels may not be its lowest.
            least, most = (sum(pick(each.values()) for each in value_set.numbers) for pick in (min, max))
            totals = (least, most, least + value_set.most, most + value_set.most)
            utilities = [value_set.utility_of_sum(total) for total in totals]
            ends = min(utilities), max(utilities)
        return round(ends[0], DIGITS), round(ends[1], DIGITS)

    def _under(self, value_set: engine.ValueSet | None) -> str:
        return f", with the value set {value_set.key}" if value_set and not self.score.range else ""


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
