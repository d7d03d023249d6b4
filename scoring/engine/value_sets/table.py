from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import getitem
from typing import Literal

Kind = Literal["decrement", "contribution"]
# A dimension, a level and its number. The row of the `most` term has no level.
Row = tuple[str, int | None, float]
# One level per dimension, in form order.
State = Sequence[int]

MOST = "most"


@dataclass(frozen=True)
class Dimension:
    key: str
    # Levels run from 1, the best, to this.
    levels: int
    # From this level on, a state loses the value set's `most` term.
    most_from: int | None = None
    # Two levels of which neither is the worse.
    unranked: tuple[int, int] | None = None


@dataclass(frozen=True)
class ValueSet:
    instrument: str
    key: str
    citation: str
    status: Literal["provisional", "checked", "supplied"]
    evidence: str
    kind: Kind
    # In form order, then `most` if the set has it.
    rows: tuple[Row, ...]
    # What is allowed, yet may be a slip.
    warnings: tuple[str, ...] = ()

    @property
    def best_state(self) -> str:
        return state_digits([1] * len(self.numbers))

    @property
    def best_utility(self) -> float:
        return self.utility_of_sum(sum(by_level[1] for by_level in self.numbers))

    @property
    def worst_state(self) -> str:
        """Every dimension at its last level. A set that is not monotonic may value another state lower."""
        return state_digits([max(by_level) for by_level in self.numbers])

    @property
    def worst_utility(self) -> float:
        return self.utility_of_sum(sum(by_level[max(by_level)] for by_level in self.numbers) + self.most)

    @cached_property
    def numbers(self) -> tuple[dict[int, float], ...]:
        """For each dimension in form order, its numbers by level."""
        dimensions: dict[str, dict[int, float]] = {}
        for dimension, level, number in self.rows:
            if level is not None:
                dimensions.setdefault(dimension, {})[level] = number
        return tuple(dimensions.values())

    @cached_property
    def most(self) -> float:
        return sum(number for _, level, number in self.rows if level is None)

    def mean_utility(self, states: Sequence[State], dimensions: Sequence[Dimension]) -> float:
        """The utility of one state, or the mean of several that are equally likely."""
        total = 0.0
        for state in states:
            total += sum(map(getitem, self.numbers, state))
            if self.most and _is_most_severe(state, dimensions):
                total += self.most
        return self.utility_of_sum(total / len(states))

    def utility_of_sum(self, total: float) -> float:
        # Tables are decimal, so digits this far out are binary noise. Adding 0.0 turns -0.0 into 0.0.
        return round(1 - total if self.kind == "decrement" else total, 12) + 0.0


def state_digits(state: State) -> str:
    return "".join(map(str, state))


def row_name(dimension: str, level: int | None) -> str:
    return dimension if level is None else f"{dimension} level {level}"


def _is_most_severe(state: State, dimensions: Sequence[Dimension]) -> bool:
    return any(d.most_from and level >= d.most_from for level, d in zip(state, dimensions, strict=True))
