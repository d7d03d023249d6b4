"""Forms to start a worked example from. They are written out here, not taken from the code under test."""

import pytest

from scoring import engine


def close(expected):
    return pytest.approx(expected, abs=1e-7)


def scores(instrument, answers, value_set=None):
    """The form's scores; `value_set` is a built-in one's key."""
    table = engine.builtin_value_sets(instrument)[value_set] if value_set else None
    return engine.score(instrument, answers, table).values


def without(answers, *items):
    return {item: code for item, code in answers.items() if item not in items}


def numbered(name, count):
    return [f"{name}{number}" for number in range(1, count + 1)]


def lettered(question, letters):
    return [question + letter for letter in letters]


PEDSQL_ITEMS = (
    numbered("physical", 8) + numbered("emotional", 5) + numbered("social", 5) + numbered("school", 5)
)
CHU9D_ITEMS = ["worried", "sad", "pain", "tired", "annoyed", "schoolwork", "sleep", "routine", "activities"]
D15_ITEMS = [
    *("move", "see", "hear", "breath", "sleep", "eat", "speech", "excret"),
    *("uact", "mental", "disco", "depr", "distr", "vital", "sex"),
]

# The codes of each SF-36 item, from its best answer to its worst.
SF36_CODES = {
    **dict.fromkeys(["q1", "q2", "q6", "q8", "q11b", "q11d"], (1, 2, 3, 4, 5)),
    **dict.fromkeys(["q10", "q11a", "q11c"], (5, 4, 3, 2, 1)),
    **dict.fromkeys(lettered("q3", "abcdefghij"), (3, 2, 1)),
    **dict.fromkeys(lettered("q4", "abcd") + lettered("q5", "abc"), (2, 1)),
    **dict.fromkeys(["q7", *lettered("q9", "adeh")], (1, 2, 3, 4, 5, 6)),
    **dict.fromkeys(lettered("q9", "bcfgi"), (6, 5, 4, 3, 2, 1)),
}
BEST_TO_WORST = {
    "pedsql_child": dict.fromkeys(PEDSQL_ITEMS, (0, 1, 2, 3, 4)),
    "pedsql_parent": dict.fromkeys(PEDSQL_ITEMS, (0, 1, 2, 3, 4)),
    "chu9d": dict.fromkeys(CHU9D_ITEMS, (1, 2, 3, 4, 5)),
    "sf36": SF36_CODES,
    "d15": dict.fromkeys(D15_ITEMS, (1, 2, 3, 4, 5)),
}


def best(instrument):
    return {item: codes[0] for item, codes in BEST_TO_WORST[instrument].items()}


def worst(instrument):
    return {item: codes[-1] for item, codes in BEST_TO_WORST[instrument].items()}


def made_up_15d_table():
    """For arithmetic only. Dimension n gives n/150 at level 1 and a quarter of that less at each further one.

    That makes 0.8, and the first dimension adds 0.2 at every level.
    """
    rows = [
        f"{item},{level},{n / 150 * (5 - level) / 4 + (0.2 if n == 1 else 0)}"
        for n, item in enumerate(D15_ITEMS, start=1)
        for level in range(1, 6)
    ]
    return engine.read_value_set("d15", "\n".join(["dimension,level,contribution", *rows]), "made-up")
