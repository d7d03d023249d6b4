"""How conditions and formulas are read, as worked examples."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import QolectError
from scoring.engine import method_of
from surveys.instruments.own_forms import read_form

pytestmark = pytest.mark.one_database

ITEMS = [
    {"key": "a", "text": "A", "type": "number"},
    {"key": "b", "text": "B", "type": "number"},
    {"key": "blank", "text": "Shown, and left blank", "type": "number"},
    {"key": "hidden", "text": "Not shown", "type": "number", "show_if": "[a] = 99"},
    {"key": "side", "text": "Side", "type": "choice", "choices": {"left": "Left", "right": "Right"}},
    {"key": "aids", "text": "Aids", "type": "choices", "choices": {"1": "Stick", "frame": "Frame"}},
    {"key": "day", "text": "Day", "type": "date"},
]
ANSWERS = {"a": 6, "b": 2.5, "hidden": 7, "side": "left", "aids": ["frame"], "day": "2025-03-02"}


def result(formula):
    form = read_form({"key": "f", "items": ITEMS, "scores": [{"key": "s", "formula": formula}]})
    scores = method_of(form).score(ANSWERS)
    return scores.reasons.get("s", scores.values["s"])


def is_shown(condition):
    last = {"key": "last", "text": "Last", "type": "text", "show_if": condition}
    return "last" in read_form({"key": "f", "items": [*ITEMS, last]}).shown(ANSWERS)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        # Arithmetic has the usual order, and powers go from the right.
        ("[a] + [b] * 2", 11),
        ("([a] + [b]) * 2", 17),
        ("[a] - 2 - 1", 3),
        ("[a] / 4 / 3", 0.5),
        ("-[a]^2", -36),
        ("2^3^2", 512),
        ("4^-0.5", 0.5),
        ("0^0", 1),
        ("sqrt([a] + 3) + abs(-1)", 4),
        # Halves round away from zero, whatever binary numbers make of them.
        ("round([b])", 3),
        ("round(-[b])", -3),
        ("round(2.675, 2)", 2.68),
        ("round(1250, -2)", 1300),
        ("roundup(1.01, 1)", 1.1),
        ("rounddown(1.99)", 1),
        ("rounddown(1 / 3 * 3)", 1),
        ("0.1 + 0.2 = 0.3", 1),
        # An item that was not shown counts as 0, and so does a choice that is not ticked.
        ("[a] + [hidden]", 6),
        ("10 * [aids(1)] + [aids(frame)]", 1),
        # A blank gives no score, unless it is only compared, or passed over.
        ("[a] + [blank]", "blank is blank"),
        ("sum([a], [blank], [b])", 8.5),
        ("mean([a], [blank], [b])", 4.25),
        ("min([a], [blank]) + max([b], [blank], 1)", 8.5),
        ("sum([blank])", "blank is blank"),
        ("if([blank] > 3, 1, 2)", 2),
        ('if([blank] = "", 0, [blank])', 0),
        ("IF([a] > 9, 1, '')", "the formula gives a blank for these answers"),
        # Only the branch that is taken can go wrong.
        ("[a] / [hidden]", "the formula divides by zero"),
        ("0 / 0", "the formula divides by zero"),
        ("0^-1", "the formula divides by zero"),
        ("if([hidden] = 0, 0, [a] / [hidden])", 0),
        ("sqrt(-1)", "the formula has no result for these answers"),
        ("9^9^9", "the formula has no result for these answers"),
        ("[side] + 1", "the formula meets text where it needs a number"),
    ],
)
def test_a_formula(formula, expected):
    assert result(formula) == expected


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("[a] = 6", True),
        ("[A] = '6.0'", True),
        ("[a] <> 6", False),
        ("[a] != 5 AND [b] <= 2.5", True),
        ("[a] = 1 and [b] = 1 or [a] >= 6", True),
        ("[a] = 1 and ([b] = 1 or [a] >= 6)", False),
        ('[side] = "left"', True),
        ("[aids(frame)] = 1", True),
        ("[aids(1)]", False),
        ("[day] < '2025-10-01'", True),
        # A blank equals only a blank.
        ("[blank] = 0", False),
        ("[blank] < 1", False),
        ("[blank] <> 1", True),
        ("[blank] <> ''", False),
        # In a condition, an item that is not shown has no answer, even if it had one earlier.
        ("[hidden] = 7 or [hidden] = 0", False),
        ("[hidden] = ''", True),
        ("0", False),
    ],
)
def test_a_condition(condition, expected):
    assert is_shown(condition) == expected


@pytest.mark.parametrize(
    ("formula", "refusal"),
    [
        ("[a] +", "is not complete"),
        ("[a] $ 2", r"cannot be read from '\$ 2' on"),
        ("[visit_1][a]", r"cannot be read from '\[a\]' on"),
        ("__import__('os')", "cannot be read"),
        ("datediff([day], 'today', 'd')", "there is no function 'datediff'"),
        ("if([a], 1)", "if takes 3 arguments, not 2"),
        ("[c]", "there is no item or earlier score 'c'"),
        ("[aids]", r"as in \[aids\(1\)\]"),
        ("[side(left)]", "has one answer"),
        ("-" * 50 + "1", "nested more than 40 deep"),
        ("1+" * 2000 + "1", "longer than 4,000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_refused(formula, refusal):
    with pytest.raises(QolectError, match=rf"score 1 \(s\): formula: .*{refusal}"):
        result(formula)


_atoms = st.sampled_from(["[a]", "[b]", "[blank]", "[hidden]", "[side]", "[day]", "0", "999999", "'x'", "''"])
_signs = st.sampled_from(["+", "-", "*", "/", "^", "=", "<", " and ", " or "])
_functions = st.sampled_from(["round", "roundup", "mean", "max"])


@given(
    st.recursive(
        _atoms,
        lambda inner: (
            st.builds("({}{}{})".format, inner, _signs, inner)
            | st.builds("{}({}, -{})".format, _functions, inner, inner)
        ),
        max_leaves=8,
    )
)
def test_any_formula_gives_a_finite_number_or_a_reason(formula):
    found = result(formula)
    assert isinstance(found, str) or abs(found) < 1e40
