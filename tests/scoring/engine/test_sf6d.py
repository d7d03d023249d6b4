"""A state's six digits are the physical, role, social, pain, mental and vitality levels."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring import engine
from tests.scoring.engine.forms import SF36_CODES, best, scores, without, worst

BEST = best("sf36")

# By code, with every other answer best, under uk2004. A severe level also costs `most`, 0.061.
MENTAL = {
    5: ("111121", 0.958),
    4: ("111131", 0.958),
    3: ("111131/111141", 0.8985),  # halfway between the two around it
    2: ("111141", 0.839),  # 1 - 0.100 - 0.061
    1: ("111151", 0.821),
}
ALONE = {
    "q3a": {2: ("211111", 0.965), 1: ("211111", 0.965)},
    "q3b": {2: ("311111", 0.965), 1: ("411111", 0.895)},
    "q3j": {2: ("511111", 0.883), 1: ("611111", 0.822)},
    "q4c": {1: ("121111", 0.947)},
    "q5b": {1: ("131111", 0.886)},
    "q10": {4: ("112111", 0.943), 3: ("113111", 0.941), 2: ("114111", 0.867), 1: ("115111", 0.852)},
    "q7": dict.fromkeys([2, 3, 4, 5, 6], ("111211", 0.958)),
    "q8": {2: ("111311", 0.958), 3: ("111411", 0.935), 4: ("111511", 0.837), 5: ("111611", 0.768)},
    "q9b": MENTAL,
    "q9f": MENTAL,
    "q9e": {
        2: ("111112", 0.929),
        3: ("111112/111113", 0.929),
        4: ("111113", 0.929),
        5: ("111114", 0.868),
        6: ("111115", 0.847),
    },
}


def sf6d(answers, value_set=None):
    result = scores("sf36", answers, value_set)
    return result["state"], result["utility"]


@pytest.mark.parametrize(
    ("value_set", "floor"), [("uk2004", 0.301), ("uk2002", 0.296), ("au2014", -0.363), ("es2012", -0.357)]
)
def test_best_and_worst_form(value_set, floor):
    assert sf6d(BEST, value_set) == ("111111", 1)
    assert sf6d(worst("sf36"), value_set) == ("645655", floor)


@pytest.mark.parametrize("item", SF36_CODES)
def test_an_item_alone(item):
    """Eleven items count. The other twenty-five, q6 among them, change nothing."""
    for code in SF36_CODES[item][1:]:
        assert sf6d(BEST | {item: code}) == (ALONE[item][code] if item in ALONE else ("111111", 1))


@pytest.mark.parametrize(
    ("value_set", "utility"),
    [
        ("uk2004", 0.549),  # 1 - 0.044 - 0.053 - 0.059 - 0.042 - 0.100 - 0.092, and 0.061 just once
        ("uk2002", 0.523),  # 1 - 0.040 - 0.053 - 0.067 - 0.047 - 0.109 - 0.091, and 0.070 just once
        ("au2014", 0.199),  # 1 - 0.133 - 0.085 - 0.044 - 0.095 - 0.185 - 0.259
        ("es2012", 0.523),  # 1 - 0.090 - 0.014 - 0.060 - 0.018 - 0.096 - 0.199
    ],
)
def test_a_mixed_form(value_set, utility):
    answers = BEST | {"q3a": 1, "q3b": 1, "q4c": 1, "q10": 3, "q7": 4, "q9b": 5, "q9f": 2, "q9e": 6}
    assert sf6d(answers, value_set) == ("423245", utility)


@pytest.mark.parametrize(
    ("changes", "state"),
    [
        ({"q3a": 1, "q3b": 1, "q3j": 2}, "511111"),
        ({"q3a": 1, "q3b": 2}, "311111"),
        ({"q4c": 1, "q5b": 1}, "141111"),
        ({"q7": 6, "q8": 2}, "111311"),
        ({"q9b": 2, "q9f": 5}, "111141"),
    ],
)
def test_items_of_one_dimension_together(changes, state):
    assert sf6d(BEST | changes)[0] == state


def test_uk2002_values_a_milder_state_below_the_worst():
    assert sf6d(worst("sf36") | {"q4c": 2}, "uk2002") == ("635655", 0.291)


class TestCodeThreeOfQuestionNine:
    """It lies between two of SF-6D's five points, so the utility is the mean over both."""

    def test_two_mental_items_are_drawn_apart(self):
        # The worse of two draws decides, so three pairs in four give level 4: (3 × 0.839 + 0.958) / 4.
        assert sf6d(BEST | {"q9b": 3, "q9f": 3}) == ("111131/111141", 0.86875)

    def test_a_worse_answer_to_the_other_mental_item_settles_it(self):
        assert sf6d(BEST | {"q9b": 3, "q9f": 2}) == ("111141", 0.839)

    def test_most_is_not_halved_when_another_dimension_reaches_it(self):
        # 1 - 0.087 - (0.042 + 0.100) / 2 - 0.061
        assert sf6d(BEST | {"q10": 1, "q9b": 3}) == ("115131/115141", 0.781)

    def test_all_three_items_give_eight_draws_of_four_states(self):
        # 1 - (3 × 0.096 + 0.078) / 4 - (0.058 + 0.121) / 2
        answers = BEST | {"q9b": 3, "q9e": 3, "q9f": 3}
        assert sf6d(answers, "es2012") == ("111132/111133/111142/111143", 0.819)


class TestBlanks:
    def test_the_eleven_items_are_enough(self):
        assert sf6d({item: BEST[item] for item in ALONE}) == ("111111", 1)

    @pytest.mark.parametrize("item", ALONE)
    def test_the_best_form_can_spare_none_of_them(self, item):
        assert sf6d(without(BEST, item)) == (None, None)

    @pytest.mark.parametrize(
        ("blanks", "deciding", "expected"),
        [
            (["q3a", "q3b"], {"q3j": 2}, ("511111", 0.883)),
            (["q3a"], {"q3b": 2}, ("311111", 0.965)),
            (["q7"], {"q8": 2}, ("111311", 0.958)),
            (["q9f"], {"q9b": 1}, ("111151", 0.821)),
            (["q9b"], {"q9f": 1}, ("111151", 0.821)),
        ],
    )
    def test_a_blank_that_could_change_nothing_does_no_harm(self, blanks, deciding, expected):
        assert sf6d(without(BEST, *blanks) | deciding) == expected

    def test_the_reason_names_the_open_dimensions(self):
        reasons = engine.score("sf36", without(BEST, "q3j", "q9e") | {"q3b": 1}).reasons
        assert reasons["state"] == reasons["utility"]
        assert reasons["state"] == "blanks leave the SF-6D level open for physical, vitality"

    @given(
        answers=st.fixed_dictionaries({item: st.sampled_from(SF36_CODES[item]) for item in ALONE}),
        blanks=st.lists(st.sampled_from(list(ALONE)), min_size=1, max_size=2, unique=True),
    )
    def test_there_is_a_result_exactly_when_every_filling_agrees(self, answers, blanks):
        fillings = product(*(SF36_CODES[item] for item in blanks))
        possible = {sf6d(answers | dict(zip(blanks, codes, strict=True))) for codes in fillings}
        expected = possible.pop() if len(possible) == 1 else (None, None)
        assert sf6d(without(answers, *blanks)) == expected
