import io

import pytest

from benchmarks.study import write_varied_answers
from scoring.files import sf36_batches
from scoring.files.scoring import choose_value_set, score_file
from surveys.imports.options import ReadingOptions
from surveys.imports.preview import Preview
from surveys.instruments import get_instrument

pytestmark = pytest.mark.one_database


@pytest.mark.parametrize("value_set", ["uk2004", "au2014"])
def test_forms_with_blanks_get_the_engines_own_bytes(tmp_path, monkeypatch, value_set):
    write_varied_answers(path := tmp_path / "varied.csv", forms=3000)

    def scored():
        into, chosen = io.BytesIO(), choose_value_set("sf36", value_set)
        score_file(
            path.read_bytes(), get_instrument("sf36"), ReadingOptions(), chosen, preview=Preview(), into=into
        )
        return into.getvalue().splitlines()

    in_batches = scored()
    monkeypatch.setattr(sf36_batches, "Sf36Batches", lambda *_: None)
    assert in_batches == scored()
    assert sum(b"needs" in line or b"blanks" in line for line in in_batches) > 900
