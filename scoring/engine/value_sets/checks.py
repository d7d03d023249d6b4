"""Whether a complete table can be a utility scale, and what in it looks like a slip."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from core.errors import QolectError
from scoring.engine.value_sets.table import Dimension, ValueSet, row_name

# Wide on purpose: these catch a wrong column or unit, and leave room for rounded or unusual tables.
HIGHEST_UTILITY = 1.05
LOWEST_BEST_UTILITY = 0.5
LOWEST_UTILITY = -2.0
LOWEST_USUAL_UTILITY = -1.0

HINTS = {
    "decrement": "Decrements are taken from 1, and are usually 0 at level 1.",
    "contribution": (
        "Contributions are summed, so those of level 1 should add up to 1. "
        "Level values, which are 1 in every dimension, are not contributions."
    ),
}


def check_value_set(value_set: ValueSet, dimensions: Sequence[Dimension]) -> ValueSet:
    """Refuse a table that is no utility scale; return any other with its warnings."""
    if fault := _fault(value_set):
        raise QolectError(f"This table cannot be a utility scale: {fault}. {HINTS[value_set.kind]}")
    return replace(value_set, warnings=tuple(_warnings(value_set, dimensions)))


def _fault(value_set: ValueSet) -> str | None:
    best, worst = value_set.best_utility, value_set.worst_utility
    if not LOWEST_BEST_UTILITY <= best <= HIGHEST_UTILITY:
        return f"the best state, {value_set.best_state}, comes to {best:.8g} instead of 1"
    if worst >= best:
        return f"the worst state comes to {worst:.8g}, which is not below the best state's {best:.8g}"
    # A slip at a middle level shows in neither of those two states.
    smallest = sum(min(by_level.values()) for by_level in value_set.numbers)
    largest = sum(max(by_level.values()) for by_level in value_set.numbers) + value_set.most
    lowest, highest = sorted(map(value_set.utility_of_sum, (smallest, largest)))
    if highest > HIGHEST_UTILITY:
        return f"utilities go up to {highest:.8g} ({_largest_row(value_set)})"
    if lowest < LOWEST_UTILITY:
        return f"utilities go down to {lowest:.8g} ({_largest_row(value_set)})"
    return None


def _largest_row(value_set: ValueSet) -> str:
    dimension, level, number = max(value_set.rows, key=lambda row: abs(row[2]))
    return f"the largest {value_set.kind} is {number:.8g}, at {row_name(dimension, level)}"


def _warnings(value_set: ValueSet, dimensions: Sequence[Dimension]) -> Iterator[str]:
    if value_set.best_utility != 1:
        yield f"The best state comes to {value_set.best_utility:.12g}, not 1."
    if value_set.worst_utility < LOWEST_USUAL_UTILITY:
        yield f"The worst state comes to {value_set.worst_utility:.8g}, which is unusually low."
    sign = -1 if value_set.kind == "decrement" else 1
    for dimension, by_level in zip(dimensions, value_set.numbers, strict=True):
        if len(set(by_level.values())) == 1:
            yield f"Every level of {dimension.key} has the same {value_set.kind}."
        for better, worse in combinations(by_level, 2):
            if (better, worse) != dimension.unranked and sign * by_level[worse] > sign * by_level[better]:
                yield f"Not monotonic: {dimension.key} level {worse} is valued above level {better}."
                break
