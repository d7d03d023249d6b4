"""The built-in tables against the outside copies, and against real utilities."""

import csv

import pytest

from scoring import engine
from tests.scoring.engine.forms import CHU9D_ITEMS, best, scores

BUILT_IN = [(name, key) for name in ("chu9d", "sf36") for key in engine.builtin_value_sets(name)]


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


@pytest.mark.parametrize(("instrument", "key"), BUILT_IN)
def test_a_built_in_value_set_equals_its_outside_copy(shared, instrument, key):
    path = shared / "value-sets" / f"{instrument.replace('sf36', 'sf6d')}-{key}.csv"
    expected = {
        (row["dimension"], int(row["level"]) if row["level"] else None, float(row["decrement"]))
        for row in rows_of(path)
    }
    built_in = engine.builtin_value_sets(instrument)[key]
    assert set(built_in.rows) == expected
    assert engine.read_value_set(instrument, path.read_text("utf-8"), "copy").rows == built_in.rows


def test_the_15d_level_values_equal_their_outside_copy(shared):
    rows = rows_of(shared / "value-sets" / "15d-level-values.csv")
    assert len(rows) == 75
    for row in rows:
        result = scores("d15", {row["dimension"]: int(row["level"])})
        assert result[f"{row['dimension']}_value"] == float(row["value"])


def test_uk2012_can_give_every_utility_seen_in_a_real_study(shared):
    # The table is additive, so its dimensions can be combined one at a time, in whole ten-thousandths.
    possible = {10_000}
    for item in CHU9D_ITEMS:
        alone = [scores("chu9d", best("chu9d") | {item: level})["utility"] for level in range(1, 6)]
        possible = {utility - round(10_000 * (1 - one)) for utility in possible for one in alone}
    rows = rows_of(shared / "cases" / "chu9d-real-utilities.csv")
    assert sum(int(row["observations"]) for row in rows) == 117
    assert {round(10_000 * float(row["utility"])) for row in rows} <= possible
