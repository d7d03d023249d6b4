"""What holds for every form of every instrument."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import QolectError
from scoring import engine
from surveys.instruments import all_instruments
from tests.scoring.engine.forms import BEST_TO_WORST, best, made_up_15d_table, without

# Each instrument under each of its value sets, with the lowest utility that the set can give.
LOWEST_UTILITY = {
    ("pedsql_child", None): None,
    ("pedsql_parent", None): None,
    ("chu9d", "uk2012"): 0.3261,
    ("chu9d", "au2016"): -0.1059,
    ("sf36", "uk2004"): 0.301,
    ("sf36", "uk2002"): 0.291,
    ("sf36", "au2014"): -0.363,
    ("sf36", "es2012"): -0.357,
    ("d15", "made-up"): 0.2,
}
NOISE = 1e-8


def value_set(instrument, key):
    return made_up_15d_table() if key == "made-up" else engine.builtin_value_sets(instrument).get(key)


@st.composite
def forms(draw, instrument):
    """Complete, with a few blanks, or with any number of them."""
    items = BEST_TO_WORST[instrument]
    answers = {item: draw(st.sampled_from(codes)) for item, codes in items.items()}
    blanks = draw(st.permutations(list(items)))[: draw(st.integers(0, 2) | st.integers(0, len(items)))]
    return without(answers, *blanks)


def test_these_tests_cover_every_instrument_and_built_in_value_set():
    assert {instrument for instrument, _ in LOWEST_UTILITY} == set(all_instruments())
    for instrument in all_instruments():
        assert all((instrument, key) in LOWEST_UTILITY for key in engine.builtin_value_sets(instrument))


@pytest.mark.parametrize(("instrument", "key"), LOWEST_UTILITY)
@given(data=st.data())
def test_each_score_is_in_its_range_or_is_empty_with_a_reason(instrument, key, data):
    result = engine.score(instrument, data.draw(forms(instrument)), value_set(instrument, key))
    definitions = engine.get_method(instrument).scores
    assert list(result.values) == [definition.key for definition in definitions]
    for definition in definitions:
        value = result.values[definition.key]
        assert (value is None) == bool(result.reasons.get(definition.key))
        if value is not None and not definition.is_text:
            lowest, highest = definition.range or (LOWEST_UTILITY[instrument, key], 1)
            assert lowest - NOISE <= value <= highest + NOISE


@pytest.mark.parametrize(("instrument", "key"), [case for case in LOWEST_UTILITY if case[1] != "uk2002"])
@given(data=st.data())
def test_a_worse_answer_never_raises_a_score(instrument, key, data):
    """But for uk2002, PCS and MCS, which are not monotonic as published."""
    answers, table = data.draw(forms(instrument)), value_set(instrument, key)
    item, codes = data.draw(st.sampled_from(list(BEST_TO_WORST[instrument].items())))
    results = [engine.score(instrument, answers | {item: code}, table).values for code in codes]
    for score in without(results[0], "state", "pcs", "mcs"):
        values = [result[score] for result in results if result[score] is not None]
        assert values == sorted(values, reverse=True), score


@pytest.mark.parametrize("instrument", BEST_TO_WORST)
class TestEveryInstrument:
    def test_an_empty_form_has_no_score_not_even_zero(self, instrument):
        assert set(engine.score(instrument, {}).values.values()) == {None}

    def test_the_order_of_the_answers_does_not_matter(self, instrument):
        """PostgreSQL hands JSON keys back in an order of its own."""
        items = BEST_TO_WORST[instrument].items()
        answers = {item: codes[place % len(codes)] for place, (item, codes) in enumerate(items)}
        assert engine.score(instrument, dict(reversed(answers.items()))) == engine.score(instrument, answers)

    def test_headline_scores_exist_and_no_score_shares_a_column_with_an_item(self, instrument):
        method = engine.get_method(instrument)
        keys = {score.key for score in method.scores}
        assert set(method.headline) <= keys
        assert keys.isdisjoint(method.instrument.items)


@pytest.mark.parametrize(
    ("instrument", "method", "default"),
    [
        ("pedsql_child", "pedsql/1", None),
        ("pedsql_parent", "pedsql/1", None),
        ("chu9d", "chu9d/1", "uk2012"),
        ("sf36", "sf36/1", "uk2004"),
        ("d15", "d15/1", None),
    ],
)
def test_a_result_names_its_method_and_value_set(instrument, method, default):
    result = engine.score(instrument, best(instrument))
    assert (result.method, result.value_set and result.value_set.key) == (method, default)


def test_bad_answers_are_refused_not_scored():
    with pytest.raises(QolectError, match="sf36_q4a takes the codes 1 to 2, not 5"):
        engine.score("sf36", {"q4a": 5})


def test_another_instruments_value_set_is_refused():
    with pytest.raises(QolectError, match="'uk2012' is for chu9d, not sf36"):
        engine.score("sf36", {}, value_set("chu9d", "uk2012"))


def test_scoring_loads_no_django(pytestconfig):
    program = "import sys, scoring.engine as e; e.score('sf36', {}); sys.exit('django' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True, cwd=pytestconfig.rootpath)
