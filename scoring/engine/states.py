"""The state and utility of an instrument whose items are its dimensions and whose codes are their levels."""

from scoring.engine.method import Empty, ScoreDefinition
from scoring.engine.scales import too_few
from scoring.engine.value_sets.table import Dimension, ValueSet, state_digits
from surveys.instruments import Answers, Instrument


class ItemStates:
    def __init__(self, instrument: Instrument) -> None:
        self.items = tuple(instrument.items)
        self.dimensions = tuple(Dimension(item.key, len(item.codes)) for item in instrument.items.values())
        self.no_value_set = Empty(f"no value set loaded (no {instrument.name} table is built in)")
        self.missing_rule = f"Needs all {len(self.items)} items."
        self.definition = ScoreDefinition("state", "Health state", None, self.missing_rule, is_text=True)

    def state(self, answers: Answers) -> str | Empty:
        levels = self._levels(answers)
        return levels if isinstance(levels, Empty) else state_digits(levels)

    def utility(self, answers: Answers, value_set: ValueSet | None) -> float | Empty:
        if value_set is None:
            return self.no_value_set
        levels = self._levels(answers)
        return levels if isinstance(levels, Empty) else value_set.mean_utility([levels], self.dimensions)

    def _levels(self, answers: Answers) -> list[int] | Empty:
        levels = [answers[item] for item in self.items if item in answers]
        if len(levels) < len(self.items):
            return too_few(len(levels), len(self.items), needs=len(self.items))
        return levels
