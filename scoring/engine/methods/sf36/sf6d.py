"""SF-6D: a health state of six levels, drawn from eleven of the items, and its utility."""

from collections.abc import Callable
from itertools import product

from scoring.engine.method import Empty, Results, ScoreDefinition
from scoring.engine.value_sets.table import Dimension, ValueSet, state_digits
from surveys.instruments import Answers, Instrument

# A dimension's equally likely levels, ascending: just one, unless question 9 has a code 3.
Draws = tuple[int, ...]

# Question 9 has six codes and SF-6D five points. The authors' program tosses a coin for each code 3.
FIVE_POINTS = {1: (1,), 2: (2,), 3: (2, 3), 4: (3,), 5: (4,), 6: (5,)}


def _physical(q3a: int, q3b: int, q3j: int) -> Draws:
    # The easiest activity in which the person is limited decides.
    for code, a_lot, a_little in ((q3j, 6, 5), (q3b, 4, 3), (q3a, 2, 2)):
        if code != 3:
            return (a_lot if code == 1 else a_little,)
    return (1,)


def _role(q4c: int, q5b: int) -> Draws:
    return (1 + (q4c == 1) + 2 * (q5b == 1),)


def _social(q10: int) -> Draws:
    return (6 - q10,)


def _pain(q7: int, q8: int) -> Draws:
    return (1 if q7 == q8 == 1 else q8 + 1,)


def _mental(q9b: int, q9f: int) -> Draws:
    return tuple(sorted(6 - min(points) for points in product(FIVE_POINTS[q9b], FIVE_POINTS[q9f])))


def _vitality(q9e: int) -> Draws:
    return FIVE_POINTS[q9e]


RULES: dict[Dimension, tuple[Callable[..., Draws], tuple[str, ...]]] = {
    Dimension("physical", levels=6, most_from=4): (_physical, ("q3a", "q3b", "q3j")),
    # Role 2 is a physical limit and role 3 an emotional one: neither is the worse.
    Dimension("role", levels=4, most_from=3, unranked=(2, 3)): (_role, ("q4c", "q5b")),
    Dimension("social", levels=5, most_from=4): (_social, ("q10",)),
    Dimension("pain", levels=6, most_from=5): (_pain, ("q7", "q8")),
    Dimension("mental", levels=5, most_from=4): (_mental, ("q9b", "q9f")),
    Dimension("vitality", levels=5, most_from=4): (_vitality, ("q9e",)),
}
DIMENSIONS = tuple(RULES)

MISSING_RULE = "Given only if the possible states are the same however the blanks might be filled."
DEFINITIONS = (
    ScoreDefinition("state", "SF-6D health state", None, MISSING_RULE, is_text=True),
    ScoreDefinition("utility", "SF-6D utility", None, MISSING_RULE),
)


class States:
    def __init__(self, instrument: Instrument) -> None:
        self.lookups = [
            (dimension.key, items, _settled(rule, [instrument.items[item].codes for item in items]))
            for dimension, (rule, items) in RULES.items()
        ]

    def score(self, answers: Answers, value_set: ValueSet) -> Results:
        # No item serves two dimensions, so each dimension is settled, and drawn, on its own.
        draws, unsettled = [], []
        for dimension, items, lookup in self.lookups:
            if levels := lookup.get(tuple(map(answers.get, items))):
                draws.append(levels)
            else:
                unsettled.append(dimension)
        if unsettled:
            empty = Empty(f"blanks leave the SF-6D level open for {', '.join(unsettled)}")
            return {"state": empty, "utility": empty}
        states = list(product(*draws))
        return {
            "state": "/".join(sorted(set(map(state_digits, states)))),
            "utility": value_set.mean_utility(states, DIMENSIONS),
        }


def _settled(rule: Callable[..., Draws], codes: list[tuple[int, ...]]) -> dict[tuple[int | None, ...], Draws]:
    """The draws for each pattern of codes and blanks (None) that every filling of the blanks agrees on."""
    lookup = {}
    for pattern in product(*((*item_codes, None) for item_codes in codes)):
        choices = [
            all_codes if code is None else (code,) for code, all_codes in zip(pattern, codes, strict=True)
        ]
        outcomes = [rule(*filling) for filling in product(*choices)]
        # Fillings agree only where they all give one and the same level, so the odds cannot differ.
        if all(set(outcome) == set(outcomes[0]) for outcome in outcomes):
            lookup[pattern] = outcomes[0]
    return lookup
