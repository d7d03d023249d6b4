"""The utility is 1 less one decrement for each of the nine dimensions."""

import pytest

from scoring import engine
from tests.scoring.engine.forms import CHU9D_ITEMS, best, close, scores, without, worst

# The utility with one dimension at level 2, 3, 4 and 5, and the others at 1.
ALONE = {
    "uk2012": {
        "worried": [0.9773, 0.9773, 0.9773, 0.9773],
        "sad": [0.9580, 0.9555, 0.9278, 0.9278],
        "pain": [0.9668, 0.9668, 0.8755, 0.8574],
        "tired": [0.9521, 0.9521, 0.9521, 0.9521],
        "annoyed": [0.9687, 0.9687, 0.9687, 0.9687],
        "schoolwork": [0.9513, 0.9513, 0.9344, 0.9344],
        "sleep": [0.9788, 0.9788, 0.9494, 0.9093],
        "routine": [0.9629, 0.9388, 0.9301, 0.9070],
        "activities": [0.9632, 0.9632, 0.9632, 0.8921],
    },
    "au2016": {
        "worried": [0.90743617, 0.89129003, 0.89129003, 0.87989926],
        "sad": [0.89571363, 0.89129003, 0.86718141, 0.85656477],
        "pain": [0.91915871, 0.91882694, 0.86419548, 0.86419548],
        "tired": [0.96881362, 0.95664872, 0.94835447, 0.90975856],
        "annoyed": [0.91882694, 0.91716809, 0.90500319, 0.87182619],
        "schoolwork": [0.91219154, 0.90456083, 0.88885705, 0.87757687],
        "sleep": [0.93729547, 0.93729547, 0.92225523, 0.87381681],
        "routine": [0.88775115, 0.87757687, 0.87083088, 0.87083088],
        "activities": [0.98916218, 0.95897111, 0.94979214, 0.88963118],
    },
}


@pytest.mark.parametrize(("value_set", "floor"), [("uk2012", 0.3261), ("au2016", -0.1059)])
def test_best_and_worst_form(value_set, floor):
    assert scores("chu9d", best("chu9d"), value_set) == {"state": "111111111", "utility": 1}
    assert scores("chu9d", worst("chu9d"), value_set) == {"state": "555555555", "utility": close(floor)}


def test_a_mixed_form_under_the_default_value_set():
    answers = dict(zip(CHU9D_ITEMS, [1, 2, 3, 4, 5, 4, 3, 2, 1], strict=True))
    # 1 - 0.0420 - 0.0332 - 0.0479 - 0.0313 - 0.0656 - 0.0212 - 0.0371
    assert scores("chu9d", answers) == {"state": "123454321", "utility": 0.7217}


@pytest.mark.parametrize("value_set", ALONE)
@pytest.mark.parametrize(("place", "item"), list(enumerate(CHU9D_ITEMS)))
def test_an_item_alone(value_set, place, item):
    for level, utility in enumerate(ALONE[value_set][item], start=2):
        state = "1" * place + str(level) + "1" * (8 - place)
        assert scores("chu9d", best("chu9d") | {item: level}, value_set) == {
            "state": state,
            "utility": utility,
        }


@pytest.mark.parametrize("item", CHU9D_ITEMS)
def test_one_blank_leaves_no_state_and_no_utility(item):
    result = engine.score("chu9d", without(best("chu9d"), item))
    assert result.values == {"state": None, "utility": None}
    assert set(result.reasons.values()) == {"8 of 9 items answered; needs 9"}
