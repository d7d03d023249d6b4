"""The items and scores that an alert rule can watch, and what meeting a threshold means for each."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from hashlib import sha256

from scoring import engine
from scoring.alert_directions import worse_ends
from scoring.reports.names import item_topic, score_name
from surveys.instruments import Answers, Instrument, Item, all_instruments
from surveys.instruments.own_forms import LONGEST_FORM_KEY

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
    def worse(self) -> int:
        """This is 1 if higher answers are worse, and -1 if lower ones are. The scoring shows which."""
        if self.instrument.is_own:
            return _worse_ends(self.instrument)[self.item.key]
        ordinary = {key: item.codes[0] for key, item in self.instrument.items.items()}

        def worth(code: int) -> float:
            values = engine.score(self.instrument.key, ordinary | {self.item.key: code}).values
            return sum(value for value in values.values() if isinstance(value, int | float))

        return 1 if worth(min(self.item.codes)) > worth(max(self.item.codes)) else -1

    @property
    def worsening_codes(self) -> tuple[float, ...]:
        return tuple(sorted(self.item.codes, reverse=self.worse < 0))

    @property
    def ends(self) -> tuple[float | None, ...]:
        """Return the best answer and the worst. A number may lack either."""
        return (self.item.bounds or (self.item.min, self.item.max))[:: self.worse]

    @property
    def direction(self) -> str:
        best, worst = self.ends
        if best is None or worst is None:
            return f"{'higher' if self.worse > 0 else 'lower'} is worse"
        return f"{_plain(best)} is best, {_plain(worst)} worst"

    @property
    def basis(self) -> str:
        """This changes whenever the same answer could come to mean something else under a rule."""
        return str(self.worse) if self.instrument.is_own else ""

    def describe(self, threshold: float) -> str:
        worst = self.ends[1]
        if threshold == worst:
            return f"{self.label} at {self._code(threshold)}, its worst"
        which = self.direction if worst is None else f"the worst is {_plain(worst)}"
        return f"{self.label} at {self._code(threshold)} or worse ({which})"

    def objection_to(self, threshold: float) -> str:
        item = self.item
        if item.codes and threshold not in item.codes:
            return f"{self.label} has the codes {item.code_range}, and no {_plain(threshold)}."
        if not item.codes and not item.accepts(int(threshold) if threshold % 1 == 0 else threshold):
            return f"{self.label} takes {item.takes}, not {_plain(threshold)}."
        if threshold == self.ends[0]:
            answer = f"{'Code ' * bool(item.codes)}{_plain(threshold)}"
            return f"{answer} is the best answer to {self.label}, so every answer would meet the rule."
        return ""

    def finding(self, threshold: float, answers: Answers, words: Callable[[str], str]) -> Finding | None:
        """`words` gives the text of a wording key, as the respondent read it."""
        given = answers.get(self.item.key)
        if given is None or (severity := self.worse * (given - threshold)) < 0:
            return None
        answer = f"{given} (“{words(self.item.option_key(given))}”)" if self.item.codes else _plain(given)
        text = f"{self.label} was answered {answer}; the rule is {_plain(threshold)} or worse."
        return Finding(text, abs(severity))

    def _code(self, code: float) -> str:
        label = dict(zip(self.item.codes, self.item.labels, strict=False)).get(code)
        return f"{_plain(code)} (“{label}”)" if label else _plain(code)


@dataclass(frozen=True)
class ScoreCondition:
    instrument: Instrument
    score: engine.ScoreDefinition

    @property
    def label(self) -> str:
        return score_name(self.instrument, self.score)

    @property
    def worse(self) -> int:
        """This is 1 if higher values are worse, and -1 if lower ones are."""
        return 1 if self.score.better == "lower" else -1

    @property
    def direction(self) -> str:
        return f"{self.score.better} is better"

    @property
    def needs_value_set(self) -> bool:
        return engine.method_of(self.instrument).needs_value_set(self.score)

    @property
    def basis(self) -> str:
        """This changes with an own score's definition, and with that of each score that it rests on."""
        if not self.instrument.is_own:
            return ""
        used = {self.score.key}
        for score in reversed(self.instrument.scores):
            if score.key in used and score.formula:
                used.update(reference.key for reference in score.formula.references)
        rules = [each.missing_rule for each in engine.method_of(self.instrument).scores if each.key in used]
        return sha256(repr([self.score.better, *sorted(rules)]).encode()).hexdigest()[:16]

    def describe(self, threshold: float) -> str:
        return f"{self.label} {self._past(threshold)}"

    def describe_change(self, change: float) -> str:
        worse = "higher (worse)" if self.worse > 0 else "worse"
        return f"{self.label} {worse} than the person’s first by {_plain(change)} or more"

    def objection_to(self, threshold: float, value_set: engine.ValueSet | None) -> str:
        if (ends := self._range(value_set)) is None:
            return ""
        low, high = ends
        if self.worse > 0:
            fits, wanted = low <= threshold < high, f"of at least {_plain(low)} and below {_plain(high)}"
        else:
            fits, wanted = low < threshold <= high, f"above {_plain(low)} and at most {_plain(high)}"
        return "" if fits else f"{self.label} needs a threshold {wanted}{self._under(value_set)}."

    def objection_to_change(self, change: float, value_set: engine.ValueSet | None) -> str:
        if (ends := self._range(value_set)) is None:
            return "" if change > 0 else f"{self.label} needs a change above 0."
        most = round(ends[1] - ends[0], DIGITS)
        if 0 < change <= most:
            return ""
        return f"{self.label} needs a change above 0 and at most {_plain(most)}{self._under(value_set)}."

    def finding(self, threshold: float, value: float) -> Finding | None:
        value = round(value, DIGITS)
        if self.worse * (value - threshold) <= 0:
            return None
        shown = self._short(value) if self.worse * (self._short(value) - threshold) > 0 else value
        text = f"{self.label} was {_plain(shown)}; the rule is {self._past(threshold)}."
        return Finding(text, self.worse * value)

    def change_finding(self, change: float, value: float, *, first: float, first_day: date) -> Finding | None:
        worsening = round(self.worse * (value - first), DIGITS)
        if worsening < change:
            return None
        shown = self._short(worsening) if self._short(worsening) >= change else worsening
        text = (
            f"{self.label} was {_plain(self._short(value))}, which is {_plain(shown)} worse than the first "
            f"score ({_plain(self._short(first))}, on {first_day.day} {first_day:%b %Y}); "
            f"the rule is {_plain(change)} or more."
        )
        return Finding(text, worsening)

    def _past(self, threshold: float) -> str:
        return f"{'above' if self.worse > 0 else 'below'} {_plain(threshold)}"

    def _short(self, value: float) -> float:
        return round(value, self.score.decimals) if self.instrument.is_own else float(f"{value:.3g}")

    def _range(self, value_set: engine.ValueSet | None) -> tuple[float, float] | None:
        """A formula has no range. A utility's is that of its value set, which may not be loaded yet."""
        ends = (-1, 1) if self.needs_value_set else self.score.range
        if value_set and self.needs_value_set:
            # A table need not fall from level to level, so its last levels may not be its lowest.
            least, most = (sum(pick(each.values()) for each in value_set.numbers) for pick in (min, max))
            totals = (least, most, least + value_set.most, most + value_set.most)
            utilities = [value_set.utility_of_sum(total) for total in totals]
            ends = min(utilities), max(utilities)
        return ends and (round(ends[0], DIGITS), round(ends[1], DIGITS))

    def _under(self, value_set: engine.ValueSet | None) -> str:
        return f", with the value set {value_set.key}" if value_set and self.needs_value_set else ""


Condition = ItemCondition | ScoreCondition
_worse_ends = lru_cache(maxsize=500)(worse_ends)


@lru_cache(maxsize=500)
def conditions_of(instrument: Instrument) -> Mapping[str, Condition]:
    """Return the numeric scores, and then the items whose worse end is known, by their column names."""
    scores = [score for score in engine.method_of(instrument).scores if not score.is_text]
    items = [
        item
        for key, item in instrument.items.items()
        if not instrument.is_own or key in _worse_ends(instrument)
    ]
    return {
        **{instrument.column(score.key): ScoreCondition(instrument, score) for score in scores},
        **{instrument.column(item.key): ItemCondition(instrument, item) for item in items},
    }


def find_condition(catalogue: Mapping[str, Instrument], column: str) -> Condition | None:
    found = (conditions_of(each).get(column) for each in _forms_that_could_have(catalogue, column))
    return next(filter(None, found), None)


def why_no_condition(catalogue: Mapping[str, Instrument], column: str) -> str:
    for form in _forms_that_could_have(catalogue, column):
        key, _, code = column.removeprefix(f"{form.key}_").partition("___")
        if item := form.items.get(key):
            if item.is_numeric:
                formula = f"[{key}]"
            elif item.type == "choices":
                formula = f"[{key}({code or item.codes[-1]})]"
            else:
                formula = f'[{key}] = "{item.codes[-1]}"' if item.codes else f'[{key}] <> ""'
            return (
                f"No score says which answers to {form.name} {key} are the worse ones. Add a score that "
                f"does, which may be a formula on that one item, such as {formula}"
                f"{'' if item.is_numeric else ', and put the rule on the score'}."
            )
    return f"No item or numeric score is called {column!r}."


def _forms_that_could_have(catalogue: Mapping[str, Instrument], column: str) -> Iterator[Instrument]:
    """A form's key may itself hold _. Looking each one up spares a built-in column the catalogue's query."""
    keys = [column[:place] for place, letter in enumerate(column[: LONGEST_FORM_KEY + 1]) if letter == "_"]
    built_in = [key for key in keys if key in all_instruments()]
    return (catalogue[key] for key in built_in or keys if key in catalogue)


def _plain(number: float) -> str:
    """The usual `g` would write a cost of a million with an exponent."""
    return f"{number + 0.0:.15g}"
