"""The profile shows each answer's level value. The utility needs a table that the study loads."""

import pytest

from scoring import engine
from tests.scoring.engine.forms import D15_ITEMS, best, close, made_up_15d_table, scores, without, worst

# The values of levels 2, 3, 4 and 5. Level 1 is worth 1.
LEVEL_VALUES = {
    "move": [0.7129, 0.4729, 0.2526, 0.0780],
    "see": [0.7840, 0.4901, 0.3137, 0.1089],
    "hear": [0.7497, 0.4611, 0.2353, 0.1003],
    "breath": [0.6976, 0.4771, 0.2581, 0.0879],
    "sleep": [0.7615, 0.5124, 0.3015, 0.1115],
    "eat": [0.6462, 0.4267, 0.1984, 0.0710],
    "speech": [0.7033, 0.4322, 0.2471, 0.1298],
    "excret": [0.6845, 0.3958, 0.1764, 0.0558],
    "uact": [0.7210, 0.4133, 0.2182, 0.0785],
    "mental": [0.6434, 0.3750, 0.1956, 0.0489],
    "disco": [0.7024, 0.3960, 0.2083, 0.0617],
    "depr": [0.7651, 0.5148, 0.3053, 0.1576],
    "distr": [0.7251, 0.4786, 0.2633, 0.1255],
    "vital": [0.7713, 0.5152, 0.2957, 0.1253],
    "sex": [0.7095, 0.4424, 0.2486, 0.1318],
}
BEST_PROFILE = {f"{item}_value": 1 for item in D15_ITEMS}
TABLE = made_up_15d_table()


def test_best_form():
    expected = {"state": "1" * 15, **BEST_PROFILE, "profile_mean": 1, "utility": 1}
    assert engine.score("d15", best("d15"), TABLE).values == expected


def test_worst_form():
    profile = {f"{item}_value": values[-1] for item, values in LEVEL_VALUES.items()}
    expected = {"state": "5" * 15, **profile, "profile_mean": 1.4725 / 15, "utility": 0.2}
    assert engine.score("d15", worst("d15"), TABLE).values == close(expected)


@pytest.mark.parametrize(("place", "item"), list(enumerate(D15_ITEMS)))
def test_an_item_alone(place, item):
    for level, value in enumerate(LEVEL_VALUES[item], start=2):
        expected = BEST_PROFILE | {
            "state": "1" * place + str(level) + "1" * (14 - place),
            f"{item}_value": value,
            "profile_mean": (14 + value) / 15,
            "utility": 1 - (place + 1) * (level - 1) / 600,  # each level of dimension n costs n/600
        }
        assert engine.score("d15", best("d15") | {item: level}, TABLE).values == close(expected)


def test_without_a_table_only_the_utility_is_empty():
    result = engine.score("d15", best("d15"))
    assert result.values["utility"] is None
    assert result.reasons == {"utility": "no value set loaded (no 15D table is built in)"}
    assert result.value_set is None
    assert not engine.builtin_value_sets("d15")


@pytest.mark.parametrize("item", D15_ITEMS)
def test_one_blank_empties_the_state_the_utility_and_its_own_value(item):
    result = engine.score("d15", without(best("d15"), item), TABLE)
    assert result.reasons == {
        "state": "14 of 15 items answered; needs 15",
        f"{item}_value": "its item was not answered",
        "utility": "14 of 15 items answered; needs 15",
    }
    assert result.values["profile_mean"] == 1


def test_the_profile_mean_needs_twelve_answers():
    twelve = without(best("d15"), "see", "hear", "sex") | {"move": 2, "eat": 5}
    assert scores("d15", twelve)["profile_mean"] == close((10 + 0.7129 + 0.0710) / 12)

    eleven = engine.score("d15", without(twelve, "sleep"))
    assert eleven.values["profile_mean"] is None
    assert eleven.reasons["profile_mean"] == "11 of 15 items answered; needs 12"


def test_the_profile_mean_is_labelled_approximate():
    labels = {score.key: score.label for score in engine.get_method("d15").scores}
    assert "approximate" in labels["profile_mean"]
