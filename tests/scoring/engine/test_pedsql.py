"""Codes 0 to 4 are worth 100, 75, 50, 25 and 0. Every score is the mean of its answered items."""

import pytest

from scoring import engine
from tests.scoring.engine.forms import best, close, numbered, scores, without, worst

pytestmark = pytest.mark.parametrize("report", ["pedsql_child", "pedsql_parent"])

SCORES = ["physical", "emotional", "social", "school", "psychosocial", "total"]
PHYSICAL = numbered("physical", 8)
PSYCHOSOCIAL = numbered("emotional", 5) + numbered("social", 5) + numbered("school", 5)


def test_best_form(report):
    assert scores(report, best(report)) == dict.fromkeys(SCORES, 100)


def test_worst_form(report):
    assert scores(report, worst(report)) == dict.fromkeys(SCORES, 0)


def test_a_mixed_form(report):
    physical = [0, 1, 2, 3, 4, 0, 1, 2]  # 475 points
    emotional = [1, 1, 2, 0, 0]  # 400
    social = [4, 3, 3, 2, 0]  # 200
    school = [2, 2, 2, 1, 0]  # 325
    answers = dict(zip(PHYSICAL + PSYCHOSOCIAL, physical + emotional + social + school, strict=True))
    assert scores(report, answers) == close(
        {
            "physical": 59.375,
            "emotional": 80,
            "social": 40,
            "school": 65,
            "psychosocial": 925 / 15,
            "total": 1400 / 23,
        }
    )


@pytest.mark.parametrize("item", PHYSICAL)
def test_a_physical_item_alone(report, item):
    for code, physical, total in [(1, 96.875, 2275), (2, 93.75, 2250), (3, 90.625, 2225), (4, 87.5, 2200)]:
        expected = dict.fromkeys(SCORES, 100) | {"physical": physical, "total": total / 23}
        assert scores(report, best(report) | {item: code}) == close(expected)


@pytest.mark.parametrize("item", PSYCHOSOCIAL)
def test_any_other_item_alone(report, item):
    for code, scale, psychosocial, total in [
        (1, 95, 1475, 2275),
        (2, 90, 1450, 2250),
        (3, 85, 1425, 2225),
        (4, 80, 1400, 2200),
    ]:
        changed = {item[:-1]: scale, "psychosocial": psychosocial / 15, "total": total / 23}
        assert scores(report, best(report) | {item: code}) == close(dict.fromkeys(SCORES, 100) | changed)


@pytest.mark.parametrize(
    ("score", "items", "needs", "expected"),
    [
        # One answer is worth 0 and the others 75.
        ("physical", PHYSICAL, 4, 56.25),
        ("emotional", numbered("emotional", 5), 3, 50),
        ("social", numbered("social", 5), 3, 50),
        ("school", numbered("school", 5), 3, 50),
        ("psychosocial", PSYCHOSOCIAL, 8, 65.625),
        ("total", PHYSICAL + PSYCHOSOCIAL, 12, 68.75),
    ],
)
def test_half_the_items_are_enough_and_one_fewer_is_not(report, score, items, needs, expected):
    at_limit = dict.fromkeys(items[:needs], 1) | {items[0]: 4}
    assert scores(report, at_limit)[score] == close(expected)

    past_it = engine.score(report, without(at_limit, items[0]))
    assert past_it.values[score] is None
    assert past_it.reasons[score] == f"{needs - 1} of {len(items)} items answered; needs {needs}"


def test_summaries_pool_items_even_from_a_scale_too_empty_to_score(report):
    answers = without(best(report), "school3", "school4", "school5") | {"school1": 4, "school2": 4}
    result = scores(report, answers)
    assert result["school"] is None
    assert result["psychosocial"] == close(1000 / 12)  # a mean of the scored scales would be 100
    assert result["total"] == close(90)  # 1800 / 20
