"""Scores that are the mean of the points of their answered items."""

from collections.abc import Mapping
from dataclasses import dataclass

from scoring.engine.method import Empty, ScoreDefinition
from surveys.instruments import Answers, Item

# What each code of one item is worth.
Points = Mapping[int, float]


@dataclass(frozen=True)
class Scale:
    points: Mapping[str, Points]
    # The fewest answered items that give a score.
    needs: int

    @classmethod
    def needing_half(cls, points: Mapping[str, Points]) -> "Scale":
        return cls(points, needs=(len(points) + 1) // 2)

    def mean(self, answers: Answers) -> float | Empty:
        total, answered = 0.0, 0
        for item, points in self.points.items():
            if item in answers:
                total += points[answers[item]]
                answered += 1
        if answered < self.needs:
            return too_few(answered, len(self.points), self.needs)
        return total / answered

    def define(self, key: str, label: str) -> ScoreDefinition:
        # A mean is most extreme when only the most extreme items are answered.
        lowest = sorted(min(points.values()) for points in self.points.values())[: self.needs]
        highest = sorted(max(points.values()) for points in self.points.values())[-self.needs :]
        if len(self.points) == 1:
            rule = "Needs its one item."
        else:
            rule = f"Needs at least {self.needs} of its {len(self.points)} items."
        return ScoreDefinition(key, label, (sum(lowest) / self.needs, sum(highest) / self.needs), rule)


def equal_steps(item: Item, *, best_first: bool) -> Points:
    """From 0 for the worst answer to 100 for the best."""
    worst_first = item.codes[::-1] if best_first else item.codes
    return {code: 100 * step / (len(worst_first) - 1) for step, code in enumerate(worst_first)}


def too_few(answered: int, items: int, needs: int) -> Empty:
    if items == 1:
        return Empty("its item was not answered")
    return Empty(f"{answered} of {items} items answered; needs {needs}")
