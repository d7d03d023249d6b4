import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring.exports.memo import Memo
from scoring.exports.stored_json import ValuesReader

pytestmark = pytest.mark.one_database

KEYS = ["q1", "q10", "a.b"]
VALUES = st.none() | st.integers(-1, 12) | st.floats(allow_nan=False) | st.text('1/, }"q:é', max_size=8)
OBJECTS = st.tuples(st.permutations(KEYS), st.lists(VALUES, min_size=2, max_size=3))


@given(st.lists(OBJECTS, min_size=4, max_size=20))
def test_the_reader_agrees_with_the_json_module_whatever_it_read_before(objects):
    reader = ValuesReader(KEYS)

    for keys, values in objects:
        stored = dict(zip(keys, values, strict=False))
        assert reader.read(json.dumps(stored)) == [stored.get(key) for key in KEYS]


def test_a_memo_does_not_grow_past_its_size():
    memo = Memo(str, size=3)

    assert [memo[number] for number in range(8)] == list("01234567")
    assert len(memo) <= 3
