import io
import json
import sys
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from core.errors import QolectError
from core.files import limits
from core.files.text import decode_text
from core.files.workbook_reader import REFUSED, convert
from core.files.workbooks import unpacked_size
from tests.core.test_reading_files import ROWS, dates, read
from tests.surveys.imports.helpers import as_xlsx

pytestmark = pytest.mark.one_database


def workbook(rows, shared=""):
    """A workbook whose one sheet has this XML for its rows."""
    parts = {
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
        "xl/sharedStrings.xml": f"<sst><si><t>{shared}</t></si></sst>",
    }
    with (
        ZipFile(io.BytesIO(as_xlsx(data=ROWS))) as usual,
        ZipFile(made := io.BytesIO(), "w", ZIP_DEFLATED) as new,
    ):
        for name in {*usual.namelist(), *parts}:
            new.writestr(name, parts.get(name) or usual.read(name))
    return made.getvalue()


def filled_down(text, height):
    return workbook('<row><c t="s"><v>0</v></c></row>' * height, text)


def refusal(data):
    output = io.BytesIO()
    assert convert(data, output) == REFUSED
    return json.loads(output.getvalue().splitlines()[-1])


def test_a_long_text_filled_down_is_refused_before_it_is_copied():
    with pytest.raises(QolectError, match="more than 200 MB of text"):
        read(filled_down("x" * 30_000, 200_000))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps a process's memory")
def test_a_workbook_that_kills_the_reader_is_refused():
    # The check beforehand does not know this spelling, so the reader runs into its cap.
    with pytest.raises(QolectError, match="2 GB of memory"):
        read(workbook("<row><c t='s'><v>0</v></c></row>" * 200_000, "x" * 30_000))


def test_cells_far_apart_are_refused_though_they_give_no_address():
    rows = '<row r="1">' + "<c><v>1</v></c>" * 5000 + '</row><row r="1000000"><c><v>1</v></c></row>'
    assert "20,000,000 cells on one sheet" in refusal(workbook(rows))


@pytest.mark.parametrize(
    ("limit", "value", "data", "message"),
    [
        ("MOST_BYTES", 1000, filled_down("x" * 100, 11), "1 kB of text"),
        ("MOST_BYTES", 1000, as_xlsx(data=[[123456789]] * 200), "1 kB of text"),
        ("MOST_UNPACKED_BYTES", 10**6, workbook(" " * 3 * 10**6), "1 MB when unpacked"),
        ("MOST_SHEETS", 1, as_xlsx(a=ROWS, b=ROWS), "1 sheets"),
        ("MOST_SHEET_CELLS", 8, filled_down("x", 9), "8 cells on one sheet"),
        ("LONGEST_CELL", 9, filled_down("x" * 10, 1), "Row 1: A cell may hold"),
        ("MOST_SHEETS", 1, as_xlsx(a=ROWS)[:900], "damaged"),
        ("MOST_SHEETS", 1, as_xlsx(a=[["=1+1"]]), "has no result"),
    ],
    ids=["shared text", "numbers", "unpacked", "sheets", "cells", "cell", "cut off", "formula"],
)
def test_each_refusal_of_a_workbook_names_its_cause(monkeypatch, limit, value, data, message):
    monkeypatch.setattr(limits, limit, value)
    assert message in refusal(data)


def test_a_workbook_becomes_a_line_for_each_row():
    data = as_xlsx(empty=[], data=[["a\n\nb", 3.0, True, "#REF!"]])
    output = io.BytesIO()
    assert convert(data, output) == 0
    assert output.getvalue() == b'["data",1]\n["a\\n\\nb","3","TRUE","#REF!"]\n\n'
    assert read(data)[0] == ["a\n\nb", "3", "TRUE", "#REF!"]


def test_only_a_workbook_has_an_unpacked_size():
    assert unpacked_size(io.BytesIO(workbook(" " * 10**6))) > 10**6
    assert unpacked_size(io.BytesIO(b"code,note")) == 0


@pytest.mark.parametrize(
    "row", [b"x" * 131_073, b"," * 2_000_000 + b"x", b'"a\n",' * 400_001], ids=["cell", "line", "many lines"]
)
def test_too_long_a_cell_or_row_is_refused(row):
    with pytest.raises(QolectError, match="Row 3: A cell may hold 131,072 characters and a row 2,000,000"):
        read(b"code,note\n1,a\n" + row)


def test_too_long_a_column_name_is_refused():
    with pytest.raises(QolectError, match=r"Row 1: The column name 'x+\.\.\.' has more than 2,000"):
        read(b"code,note," + b"x" * 2001)


def test_empty_rows_at_the_end_are_not_read():
    assert read(b"code,note,level\n1,,\n" + b"," * 3_000_000 + b"\n\n")[1:] == ({2: ["1", "", ""]}, [])


def test_a_long_text_is_no_date():
    with pytest.raises(QolectError, match="is not a date"):
        dates("2025-03-14" + " " * 130_000 + "x")


def test_a_long_windows_file_keeps_its_letters_and_line_numbers():
    start = b"a\n" * 499_999 + "aé".encode()  # The é lies across the end of the first million bytes.
    assert decode_text(start + b"\nJos\xe9").endswith("aé\nJosé")
    with pytest.raises(QolectError, match="Line 500001 "):
        decode_text(start + b"\n" + "Москва".encode("cp1251"))
