"""Each estimate against a published or hand-worked example."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring.reports.area import area_under
from scoring.reports.references import IMPORTANT_CHANGES
from scoring.reports.statistics import Summary, adjusted_differences, icc_2_1, limits_of_agreement, summarise
from scoring.reports.tables import number

pytestmark = pytest.mark.one_database


@pytest.mark.parametrize(
    ("points", "rate", "qalys"),
    [
        ([(0, 0.6), (0.5, 0.8), (1, 0.7)], 0, 0.725),
        ([(0, 0.6), (1, 0.7)], 0, 0.650),
        ([(0, 0.6), (0.5, 0.8), (0.75, 0), (1, 0)], 0, 0.450),
        ([(0, 0.6), (0.5, 0.8), (1, 0.7), (2, 0.7)], 0.035, 1.401329),
        # One line across two anniversaries: 0.9 + 0.7 / 1.1 + 0.5 * 0.55 / 1.21.
        ([(0, 1.0), (2.5, 0.5)], 0.1, 1.763636),
        ([(0, -0.2), (1, -0.4)], 0.035, -0.3),
    ],
)
def test_worked_qalys(points, rate, qalys):
    assert area_under(points, discount_rate=rate) == pytest.approx(qalys, abs=5e-7)


@given(st.floats(-1, 1), st.floats(-1, 1), st.floats(0.1, 9), st.floats(0, 1), st.floats(0, 0.2))
def test_a_point_on_the_line_changes_no_area(first, last, years, part, rate):
    between = (years * part, first + (last - first) * part)
    whole = area_under([(0, first), (years, last)], discount_rate=rate)
    assert area_under([(0, first), between, (years, last)], discount_rate=rate) == pytest.approx(
        whole, abs=1e-9
    )


def test_mean_sd_and_t_interval():
    # The squares about 5 sum to 32, and t is 2.364624 with 7 degrees of freedom.
    summary = summarise([2, 4, 4, 4, 5, 5, 7, 9])
    assert (summary.n, summary.mean, summary.sd) == (8, 5, pytest.approx(2.138090))
    assert summary.interval == pytest.approx((3.212512, 6.787488))
    assert (summarise([]), summarise([3.0])) == (Summary(0), Summary(1, 3.0))


def test_icc_of_shrout_and_fleiss_1979():
    icc = icc_2_1([[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]])
    assert round(icc.value, 2) == 0.29
    assert [round(end, 2) for end in icc.interval] == [0.02, 0.76]


def test_icc_counts_a_steady_gap_as_disagreement():
    # Mean squares: subjects 200, raters 150, error 0; so 200 / (200 + 2 * 150 / 3).
    assert icc_2_1([[10, 20], [20, 30], [30, 40]]).value == pytest.approx(2 / 3)
    assert icc_2_1([[10, 10], [20, 20], [30, 30]]).value == 1
    assert icc_2_1([[10, 20], [20, 30]]) is None
    assert icc_2_1([[100 / 3, 100 / 3]] * 5) is None


@given(st.lists(st.tuples(*[st.sampled_from([0, 25, 50, 100])] * 2), max_size=6))
def test_any_pairs_give_a_proper_icc_or_none(pairs):
    if icc := icc_2_1(pairs):
        low, high = icc.interval or (icc.value, icc.value)
        assert low <= icc.value <= high <= 1 + 1e-9


def test_limits_of_agreement_of_bland_and_altman_1986():
    wright = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]
    mini = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]
    difference = summarise([one - other for one, other in zip(wright, mini, strict=True)])
    assert (round(difference.mean, 1), round(difference.sd, 1)) == (-2.1, 38.8)
    assert limits_of_agreement(difference) == pytest.approx((-2.1 - 1.96 * 38.8, -2.1 + 1.96 * 38.8), abs=0.1)


def test_adjusted_differences_of_snedecor_and_cochrans_leprosy_trial():
    before = [
        [16, 13, 11, 9, 21, 16, 12, 12, 7, 12],
        [11, 8, 5, 14, 19, 6, 10, 6, 11, 3],
        [6, 6, 7, 8, 18, 8, 19, 8, 5, 15],
    ]
    after = [
        [13, 10, 18, 5, 23, 12, 5, 16, 1, 20],
        [6, 0, 2, 8, 11, 4, 13, 1, 8, 0],
        [0, 2, 3, 1, 18, 4, 14, 9, 1, 9],
    ]
    drugs = adjusted_differences(
        [list(zip(*group, strict=True)) for group in zip(before, after, strict=True)]
    )
    t_26 = 2.055529
    for drug, (value, error) in zip(drugs, [(-3.446138, 1.886781), (-3.337167, 1.853866)], strict=True):
        assert drug.value == pytest.approx(value)
        assert drug.interval == pytest.approx((value - t_26 * error, value + t_26 * error), abs=1e-5)


def test_equal_baselines_leave_the_plain_difference():
    # Each group has variance 2, so the standard error is the root of 2; t is 4.302653.
    (difference,) = adjusted_differences([[(1, 1), (1, 3)], [(1, 4), (1, 6)]])
    assert (difference.value, *difference.interval) == pytest.approx((3, -3.084870, 9.084870))


@pytest.mark.parametrize(
    "groups",
    [
        [[(1, 1), (2, 2), (3, 4)]],
        [[], [(1, 1), (2, 2), (3, 4)]],
        [[(1, 1), (2, 2)], [(3, 4)]],
        [[(0.7, 1), (0.7, 2), (0.7, 2)], [(0.1, 4), (0.1, 5), (0.1, 7)]],
    ],
    ids=["one group", "an empty group", "no degree of freedom", "baseline is the group"],
)
def test_no_difference_where_it_cannot_be_estimated(groups):
    assert adjusted_differences(groups) is None


@pytest.mark.parametrize(
    ("column", "change", "size"),
    [
        ("pedsql_child_total", -4.4, "important"),
        ("pedsql_child_total", 4.39, ""),
        ("pedsql_parent_total", 4.4, ""),
        ("d15_utility", 0.815 - 0.8, "important"),
        ("d15_utility", 0.935 - 0.9, "important"),
        ("d15_utility", -0.0351, "large"),
    ],
)
def test_important_changes_at_their_limits(column, change, size):
    assert IMPORTANT_CHANGES[column].judge(change) == size


def test_halves_round_up_and_zero_has_no_sign():
    assert [number(81.25, 1), number(0.7255, 3), number(-0.04, 1, signed=True)] == ["81.3", "0.726", "0.0"]
