"""What a form's file can say, and how its sums and means come out."""

import tomllib
from datetime import date

import pytest

from core.errors import QolectError
from scoring.engine import method_of
from surveys.instruments.own_forms import read_form
from tests.own_forms import ANSWERS, DIARY, SCORES

pytestmark = pytest.mark.one_database

FORM = read_form(tomllib.loads(DIARY))
OFTEN = [{"key": key, "text": "How often?", "choices": dict.fromkeys("1234", "Often")} for key in "abc"]


@pytest.mark.parametrize(
    ("rule", "answers", "expected", "extent"),
    [
        ({"sum": ["a", "b", "c"]}, {"a": 1, "b": 2, "c": 4}, 7, (3, 12)),
        ({"sum": ["a", "b", "c"]}, {"a": 1, "b": 2}, None, (3, 12)),
        # Blanks are prorated: the mean of 1 and 2, times three.
        ({"sum": ["a", "b", "c"], "min_answered": 2}, {"a": 1, "b": 2}, 4.5, (3, 12)),
        # Reversed, 1 becomes 1 + 4 - 1.
        ({"mean": ["a", "b"], "reverse": ["a"]}, {"a": 1, "b": 3}, 3.5, (1, 4)),
        ({"mean": ["a", "b"], "rescale": True}, {"a": 2, "b": 3}, 50, (0, 100)),
    ],
)
def test_a_sum_or_mean(rule, answers, expected, extent):
    method = method_of(read_form({"key": "f", "items": OFTEN, "scores": [{"key": "s", **rule}]}))
    assert (method.score(answers).values["s"], method.scores[0].range) == (expected, extent)


def test_a_formula_can_use_an_earlier_score():
    scores = [{"key": "total", "sum": ["a", "b"]}, {"key": "half", "formula": "[total] / 2"}]
    method = method_of(read_form({"key": "f", "items": OFTEN, "scores": scores}))
    assert method.score({"a": 1, "b": 2}).values["half"] == 1.5
    assert method.score({"a": 1}).reasons == {
        "total": "1 of 2 items answered, and it needs 2",
        "half": "total is empty",
    }


def test_the_example_is_read_and_scored():
    FORM.check_answers(ANSWERS)
    assert method_of(FORM).score(ANSWERS).values == SCORES
    assert [(score.better, score.kind) for score in FORM.scores] == [
        ("lower", ""),
        ("higher", ""),
        ("lower", "cost"),
    ]
    assert FORM.items["ache"].codes == (1, 0)
    assert FORM.without_hidden(ANSWERS | {"ache": 0, "help": []}).keys() == {
        "ache",
        "help",
        "water",
        "mood",
        "more",
    }


@pytest.mark.parametrize(
    ("item", "typed", "answer", "words"),
    [
        ("ache", "1.0", 1, "Yes"),
        ("mood", "FAIR", "fair", "So-so"),
        ("help", ["nurse", "sleep"], ["sleep", "nurse"], "Sleep; The nurse"),
        ("help", [], [], "None of these"),
        ("water", "1,5", 1.5, "1.5"),
        ("water", "2.0", 2, "2"),
        ("seen", "2025-03-02", "2025-03-02", "2025-03-02"),
        ("more", " Two\r\nlines\0 ", "Two\nlines", "Two\nlines"),
    ],
)
def test_what_is_typed_becomes_an_answer(item, typed, answer, words):
    assert repr(FORM.items[item].read(typed)) == repr(answer)
    assert FORM.items[item].in_words(answer, FORM.practice) == words


@pytest.mark.parametrize(
    ("item", "typed", "takes"),
    [
        ("ache", "2", "the codes 1, 0"),
        ("help", ["tea"], "any of the codes sleep, pills, nurse"),
        ("days", "2.5", "a whole number from 1 to 7"),
        ("water", "nan", "a number from 0 to 9.5"),
        ("seen", "2025-02-30", "a date"),
        ("more", "x" * 2001, "text of up to 2,000 characters, not 2,001"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_what_is_no_answer_is_refused(item, typed, takes):
    with pytest.raises(QolectError, match=f"{item} takes {takes}"):
        FORM.items[item].read(typed)


def item(**keys):
    return {"items": [OFTEN[0], {"key": "x", "text": "X", "type": "number"} | keys]}


def score(**keys):
    return item() | {"scores": [{"key": "u", "formula": "1", "kind": "utility"}, {"key": "s"} | keys]}


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        ({"key": "Pain score"}, "must begin with a small letter"),
        ({"key": "sf36"}, "kept for Qolect's own use"),
        ({"respondent": "teacher"}, "respondent must be self or parent or staff"),
        ({"min_age": 9, "max_age": 8}, "in that order"),
        ({"items": []}, "at least one item"),
        ({"items": [{}] * 2001}, "2,000 items at most"),
        ({"items": ["a"]}, "item 1: expected a table"),
        (item(key="a"), r"item 2 \(a\): the key 'a' is used twice"),
        (item(key="date"), "kept for Qolect's own use"),
        (item(type="slider"), "type must be choice or"),
        (item(text=" "), "text must have from 1"),
        (item(mni=1), "Did you mean 'min'"),
        (item(min=5, max=5), "min must be below max"),
        (item(max=float("inf")), "cannot be inf"),
        (item(type="date", min=date(1, 1, 1)), "cannot be 0001-01-01"),
        (item(type="scale", ends=["One"]), "ends must be two labels"),
        (item(type="choice"), "'choices' is missing"),
        (item(type="choice", choices={}), "from 1 to 300"),
        (item(type="choice", choices={"1": "A", "01": "B"}), "too like another"),
        (item(type="choice", choices={"0": {"5": "Half"}}), "needs quotes"),
        (item(type="choices", choices={"-1": "A"}), "must be a whole number, or a word"),
        (item(show_if="[x] = 1"), "show_if: there is no earlier item 'x'"),
        (score(), r"score 2 \(s\): give exactly one of"),
        (score(sum=["a", "a"]), "each only once"),
        (score(sum=["nope"]), "no item with numbers"),
        (score(mean=["x"], rescale=True), "needs a lowest and a highest"),
        (score(mean=["a"], reverse=["x"]), "not in mean"),
        (score(sum=["a"], min_answered=2), "from 1 to 1"),
        (score(formula="1", rescale=True), "goes with sum or mean"),
        (score(formula="1", kind="cost", better="higher"), "better must be lower"),
        (score(formula="1", kind="utility"), "only one utility"),
    ],
)
def test_a_bad_file_is_refused_by_item_and_cause(change, refusal):
    with pytest.raises(QolectError, match=refusal):
        read_form({"key": "f", "items": OFTEN} | change)
