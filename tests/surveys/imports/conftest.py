from datetime import date
from itertools import count

import pytest

from tests.factories import make_participant


@pytest.fixture
def saved(tmp_path):
    """Writes bytes to a new file, and gives its path."""
    numbers = count(1)

    def save(content, name=""):
        path = tmp_path / (name or f"file{next(numbers)}.csv")
        path.write_bytes(content)
        return path

    return save


@pytest.fixture
def children(study):
    """Baseline is open from 1 to 15 March 2025."""
    return [
        make_participant(study, code, age=10, enrolled=date(2025, 3, 1))
        for code in ("001017", "1017", "Søren-3")
    ]
