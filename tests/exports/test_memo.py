import pytest

from scoring.memo import Memo

pytestmark = pytest.mark.one_database


def test_a_memo_does_not_grow_past_its_size():
    memo = Memo(str, size=3)

    assert [memo[number] for number in range(8)] == list("01234567")
    assert len(memo) <= 3
