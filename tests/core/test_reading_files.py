import io
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import QolectError
from core.files import limits
from core.files.dates import DateReader
from core.files.findings import Findings
from core.files.tables import read_table
from core.files.text import decode_text
from tests.surveys.imports.helpers import as_csv, as_xlsx

pytestmark = pytest.mark.one_database

ROWS = [["code", "note", "level"], ["001017", "Søren, 3; tall", "3"], ["1E5", "", "-0.5"]]


def read(data, **options):
    table = read_table(data, lambda cells: len({"code", "note", "level"} & set(cells)), **options)
    problems = Findings()
    rows = {number: cells[: len(table.header)] for number, cells in table.rows(problems, Findings())}
    return table.header, rows, problems.lines()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("separator", ",;\t|^")
def test_every_usual_encoding_and_separator(encoding, separator):
    assert read(as_csv(*ROWS, separator=separator, encoding=encoding)) == (
        ROWS[0],
        {2: ROWS[1], 3: ROWS[2]},
        [],
    )


def test_a_stray_windows_byte_leaves_the_rest_of_a_utf8_file_as_it_is():
    assert decode_text("Søren, ".encode() + "José".encode("cp1252")) == "Søren, José"


@pytest.mark.parametrize(
    ("encoding", "word"), [("cp1251", "Москва"), ("gbk", "北京大学"), ("cp932", "トウキョウ")]
)
def test_another_code_page_is_refused_until_it_is_named(encoding, word):
    data = as_csv(ROWS[0], ["1", word, "2"], encoding=encoding)
    with pytest.raises(QolectError, match=r"Line 2 .*--encoding"):
        read(data)
    assert read(data, encoding=encoding)[1] == {2: ["1", word, "2"]}


@pytest.mark.parametrize("above", [b"Baseline, by site, all\n\n", b"sep=;\nExported;today\n", b";;\n;;\n"])
def test_rows_keep_the_numbers_that_a_spreadsheet_shows(above):
    assert read(above + b"code;note;level;\r1;a;2;\r\r  \r;;;\r2;b;3;")[1] == {
        4: ["1", "a", "2"],
        8: ["2", "b", "3"],
    }


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (b"2,b", "Row 3: The row has 2 cells and the header has 3. It begins '2'."),
        (b"2,b,c,3", "Row 3: '3' stands beyond the last column that has a name."),
        (b"2,b,c,", "Row 3: The row has 4 cells and the header has 3."),
    ],
)
def test_a_row_whose_cells_may_have_slipped_is_a_problem(row, problem):
    assert read(b"code,note,level\n1,a,2\n" + row)[2] == [problem]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b'code,level,note\n1,2,"a\n2,3,b\n', "Row 2: .*quotation mark"),
        (bytes(range(256)) * 8, "neither CSV text nor an xlsx"),
        (b"\xd0\xcf\x11\xe0 and so on", "old Office format"),
        (as_xlsx(data=ROWS)[:900], "damaged"),
        (as_xlsx(data=[ROWS[0], ["1", "a", "=1+1"]]), "formula in cell C2 has no result"),
    ],
    ids=["empty", "open quote", "binary", "xls", "cut off", "formula"],
)
def test_what_is_no_table_is_refused_by_name(data, message):
    with pytest.raises(QolectError, match=message):
        read(data)


@given(st.binary(max_size=200) | st.text(',;"\r\n\t\0 =sepcodé1', max_size=60).map(str.encode))
def test_any_bytes_are_read_or_refused(data):
    try:
        header, rows, _ = read(data)
    except QolectError:
        return
    assert all(len(cells) == len(header) for cells in rows.values())


def test_a_workbooks_cells_come_as_a_csv_would_hold_them():
    rows = [[], [], [None, *ROWS[0]], [None, "001017", datetime.fromisoformat("2025-03-04"), 3.0]]
    rows += [[None, 100000, date(2025, 3, 5), "#DIV/0!"]]
    assert read(as_xlsx(notes=[["Read me"]], data=rows))[1] == {
        4: ["001017", "2025-03-04", "3"],
        5: ["100000", "2025-03-05", "#DIV/0!"],
    }


def test_of_two_like_sheets_the_user_chooses():
    data = as_xlsx(north=ROWS[:2], south=[ROWS[0], ["7", "x", 1]])
    with pytest.raises(QolectError, match=r"'north', 'south'.*--sheet"):
        read(data)
    assert read(data, sheet="South")[1] == {2: ["7", "x", "1"]}


def test_files_past_the_limits_are_refused(monkeypatch):
    with pytest.raises(QolectError, match="more than 5,000 columns"):
        read(b"a," * 5000 + b"z")
    with pytest.raises(QolectError, match="more than 1,000,000 rows"):
        read(b"code,note\n" + b"1,2\n" * 1_000_001)
    monkeypatch.setattr(limits, "MOST_BYTES", 2_000_000)
    with pytest.raises(QolectError, match="larger than 2 MB"):
        read(b"1" * 2_000_001)


def test_a_small_workbook_cannot_fill_the_memory():
    from openpyxl import Workbook

    book = Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = "far apart"
    book.save(sparse := io.BytesIO())
    with pytest.raises(QolectError, match="cells on one sheet"):
        read(sparse.getvalue())


def dates(*cells, order=""):
    problems = Findings()
    reader = DateReader(((row, "date", cell) for row, cell in enumerate(cells, start=2)), order, problems)
    return problems.lines() or [reader.read(cell) for cell in cells]


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-03-14", "2025/3/14", "20250314", "2025-03-14 23:52:43", "2025-03-14T23:52:43.5+01:00"),
        *("14/03/2025", "3/14/2025 9:05 PM", "14.03.2025", "14. 3. 2025", "14/03/25", "45730", "45730.75"),
        *("14 Mar 2025", "14-MAR-25", "14mar2025", "March 14th, 2025", "Friday, 14 March 2025"),
    ],
)
def test_date_spellings(cell):
    assert dates(cell) == [date(2025, 3, 14)]


def test_one_date_settles_the_order_of_all():
    assert dates("04/03/2025", "25/03/2025")[0] == date(2025, 3, 4)
    assert dates("04/03/2025", "03/25/2025")[0] == date(2025, 4, 3)
    assert dates("03/03/2025") == [date(2025, 3, 3)]


@pytest.mark.parametrize("cell", ["04/03/2025", "04.03.2025", "25-03-04"])
def test_an_open_order_is_never_guessed(cell):
    (problem,) = dates(cell, "2025-03-25")
    assert "--date-order" in problem
    assert dates("04/03/2025", order="mdy") == [date(2025, 4, 3)]


def test_dates_in_two_orders_are_a_problem():
    (problem,) = dates("25/03/2025", "03/25/2025")
    assert "two orders" in problem


@pytest.mark.parametrize(
    "cell", ["2025-02-30", "2025", "March 2025", "13/13/2025", "0025-03-04", "soon", "7"]
)
def test_what_is_no_date(cell):
    with pytest.raises(QolectError, match="is not a date"):
        dates(cell)
