import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.files.cells import format_number, guard_text, unguard_text

pytestmark = pytest.mark.one_database


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (100, "100"),
        (100.0, "100"),
        (0, "0"),
        (-0.0, "0"),
        (-1e-9, "0"),
        (-0.12, "-0.12"),
        (200 / 3, "66.666667"),
        (1e-5, "0.00001"),
        (1e16, "10000000000000000"),
    ],
)
def test_numbers_have_up_to_six_decimals_and_no_exponent(value, text):
    assert format_number(value) == text


@pytest.mark.parametrize("text", ["=1+1", "+44 20", "-1+1", "@SUM(A1)", "\tx", " =1", "'=1+1"])
def test_formulas_are_guarded(text):
    assert guard_text(text) == "'" + text


@pytest.mark.parametrize("text", ["", "-0.12", "-8", "3-10", "001017", "1E5", "a=b", "'tis"])
def test_numbers_codes_and_plain_text_are_left_alone(text):
    assert guard_text(text) == text
    assert unguard_text(text) == text


@settings(derandomize=True, max_examples=300)
@given(st.text(alphabet="'=-+@ \t1.a", max_size=5))
def test_the_guard_comes_off_exactly(text):
    assert unguard_text(guard_text(text)) == text
