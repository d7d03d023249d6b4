"""The eight scales by the standard rules and by RAND's, and the two summaries."""

import pytest

from scoring import engine
from tests.scoring.engine.forms import SF36_CODES, best, close, lettered, scores, without, worst

BEST, WORST = best("sf36"), worst("sf36")
ITEMS = {
    "pf": lettered("q3", "abcdefghij"),
    "rp": lettered("q4", "abcd"),
    "bp": ["q7", "q8"],
    "gh": ["q1", *lettered("q11", "abcd")],
    "vt": lettered("q9", "aegi"),
    "sf": ["q6", "q10"],
    "re": lettered("q5", "abc"),
    "mh": lettered("q9", "bcdfh"),
}
SCALES = [*ITEMS, *(f"rand_{scale}" for scale in ITEMS), "rand_hc"]

# 50 + 10 × the sum of weight × (scale - mean) / SD, with every scale at 100.
BEST_PCS, BEST_MCS = 57.87243982, 62.13655637
# What one point of a scale is worth to PCS and to MCS: 10 × weight / SD.
PER_POINT = {
    "pf": (0.1852028181, -0.1004546864),
    "rp": (0.1039106982, -0.0364792562),
    "bp": (0.1347862093, -0.0413051774),
    "gh": (0.1237206019, -0.0077889343),
    "vt": (0.0137857209, 0.1127678680),
    "sf": (-0.0033651496, 0.1201085786),
    "re": (-0.0581521214, 0.1314281545),
    "mh": (-0.1225246212, 0.2697162819),
}
BEST_SCORES = dict.fromkeys(SCALES, 100) | {"pcs": BEST_PCS, "mcs": BEST_MCS}

# A scale as one of its items steps from its second-best answer to its worst, the rest staying best.
EQUAL_STEPS = {
    "pf": [95, 90],
    "rp": [75],
    "gh": [95, 90, 85, 80],
    "vt": [95, 90, 85, 80, 75],
    "sf": [87.5, 75, 62.5, 50],
    "re": [200 / 3],
    "mh": [96, 92, 88, 84, 80],
}
# The three items on which the two methods differ: standard, then RAND.
DIFFERING_STEPS = {
    "q1": ([97, 92, 85, 80], [95, 90, 85, 80]),
    "q7": ([84, 72, 61, 52, 40], [90, 80, 70, 60, 50]),  # with any pain, the best q8 is worth only 80
    "q8": ([80, 70, 60, 50], [87.5, 75, 62.5, 50]),
}


def scales_and_summaries(answers):
    return without(scores("sf36", answers), "state", "utility")


def test_best_form():
    assert scales_and_summaries(BEST) == close(BEST_SCORES)


def test_worst_form():
    expected = dict.fromkeys(SCALES, 0) | {"pcs": 20.13602421, "mcs": 17.33727350}
    assert scales_and_summaries(WORST) == close(expected)


def test_a_mixed_form():
    answers = BEST | {"q3a": 1, "q3b": 2, "q3d": 2, "q3g": 2}  # pf: 0 + 3 × 50 + 6 × 100
    answers |= {"q4b": 1, "q4d": 1}  # rp: 2 × 100
    answers |= {"q7": 3, "q8": 2}  # bp: 64 + 60, or RAND's 60 + 75
    answers |= {"q1": 3, "q11a": 4, "q11b": 2, "q11c": 4, "q11d": 3}  # gh: 60 or RAND's 50, + 3 × 75 + 50
    answers |= {"q9a": 4, "q9e": 2, "q9g": 4, "q9i": 3}  # vt: 40 + 80 + 60 + 40
    answers |= {"q6": 2, "q10": 4}  # sf: 75 + 75
    answers |= {"q9b": 5, "q9c": 6, "q9d": 4, "q9f": 4, "q9h": 2}  # mh: 80 + 100 + 40 + 60 + 80
    standard = {"pf": 75, "rp": 50, "bp": 62, "gh": 67, "vt": 55, "sf": 75, "re": 100, "mh": 72}
    rand = {f"rand_{scale}": value for scale, value in (standard | {"bp": 67.5, "gh": 65, "hc": 100}).items()}
    summaries = {"pcs": 41.73663934, "mcs": 52.66919349}
    assert scales_and_summaries(answers) == close(standard | rand | summaries)


@pytest.mark.parametrize(("scale", "item"), [(scale, item) for scale in ITEMS for item in ITEMS[scale]])
def test_an_item_alone(scale, item):
    steps = DIFFERING_STEPS.get(item) or (EQUAL_STEPS[scale], EQUAL_STEPS[scale])
    to_pcs, to_mcs = PER_POINT[scale]
    for code, standard, rand in zip(SF36_CODES[item][1:], *steps, strict=True):
        changed = {
            scale: standard,
            f"rand_{scale}": rand,
            "pcs": BEST_PCS - (100 - standard) * to_pcs,
            "mcs": BEST_MCS - (100 - standard) * to_mcs,
        }
        assert scales_and_summaries(BEST | {item: code}) == close(BEST_SCORES | changed)


@pytest.mark.parametrize(("code", "change"), [(2, 75), (3, 50), (4, 25), (5, 0)])
def test_health_change_counts_in_no_other_score(code, change):
    assert scales_and_summaries(BEST | {"q2": code}) == close(BEST_SCORES | {"rand_hc": change})


@pytest.mark.parametrize(
    ("answers", "pain"),
    [
        *(({"q7": code}, points) for code, points in enumerate([100, 88, 64, 42, 24, 0], start=1)),
        *(({"q8": code}, points) for code, points in enumerate([100, 75, 50, 25, 0], start=1)),
        *(({"q7": 6, "q8": code}, points / 2) for code, points in enumerate([80, 60, 40, 20, 0], start=1)),
    ],
)
def test_standard_pain_points_depend_on_whether_q7_is_answered(answers, pain):
    assert scores("sf36", answers)["bp"] == close(pain)


@pytest.mark.parametrize(
    ("scale", "at_limit", "expected"),
    [
        ("pf", {"q3a": 1, "q3c": 2, "q3e": 3, "q3g": 3, "q3i": 2}, 60),
        ("rp", {"q4a": 1, "q4d": 2}, 50),
        ("bp", {"q7": 2}, 88),
        ("gh", {"q1": 2, "q11a": 4, "q11d": 3}, 70),  # 85 + 75 + 50
        ("vt", {"q9a": 2, "q9i": 3}, 60),
        ("sf", {"q10": 2}, 25),
        ("re", {"q5a": 2, "q5c": 1}, 50),
        ("mh", {"q9b": 6, "q9d": 3, "q9h": 2}, 80),
    ],
)
def test_a_standard_scale_needs_half_its_items_and_the_summaries_need_it(scale, at_limit, expected):
    answers = without(BEST, *ITEMS[scale]) | at_limit
    to_pcs, to_mcs = PER_POINT[scale]
    result = scores("sf36", answers)
    assert result[scale] == close(expected)
    assert result["pcs"] == close(BEST_PCS - (100 - expected) * to_pcs)
    assert result["mcs"] == close(BEST_MCS - (100 - expected) * to_mcs)

    needs = len(at_limit)
    past_it = engine.score("sf36", without(answers, next(iter(at_limit))))
    assert [past_it.values[key] for key in (scale, "pcs", "mcs")] == [None, None, None]
    assert past_it.reasons[scale] == f"{needs - 1} of {len(ITEMS[scale])} items answered; needs {needs}"
    assert past_it.reasons["pcs"] == past_it.reasons["mcs"] == f"needs all 8 scales and lacks {scale}"


@pytest.mark.parametrize(
    ("scale", "item", "code", "expected"),
    [
        ("pf", "q3f", 2, 50),
        ("rp", "q4c", 1, 0),
        ("bp", "q7", 2, 80),
        ("gh", "q1", 2, 75),
        ("vt", "q9g", 2, 20),
        ("sf", "q6", 4, 25),
        ("re", "q5b", 2, 100),
        ("mh", "q9d", 3, 60),
        ("hc", "q2", 3, 50),
    ],
)
def test_a_rand_scale_needs_one_answer(scale, item, code, expected):
    others = without(BEST, *ITEMS.get(scale, [item]))
    assert scores("sf36", others | {item: code})[f"rand_{scale}"] == expected
    assert scores("sf36", others)[f"rand_{scale}"] is None


def test_the_summaries_are_most_extreme_where_body_and_mind_differ_most():
    mind = [item for scale in ("sf", "re", "mh") for item in ITEMS[scale]]
    ranges = {score.key: score.range for score in engine.get_method("sf36").scores}
    assert scores("sf36", BEST | {item: WORST[item] for item in mind})["pcs"] == close(76.27662904)
    assert scores("sf36", WORST | {item: BEST[item] for item in mind})["pcs"] == close(1.73183499)
    assert ranges["pcs"] == close((1.73183499, 76.27662904))
    assert ranges["mcs"] == close((-1.26553192, 80.73936179))
