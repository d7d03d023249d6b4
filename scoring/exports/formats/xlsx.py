"""An Excel workbook, with a sheet per table."""

from collections.abc import Callable, Sequence
from datetime import date
from tempfile import TemporaryDirectory
from typing import IO, Any

from core.errors import QolectError
from scoring.exports.names import distinct
from scoring.exports.table import ExportTable, Kind

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_576, 16_384, 32_767
LONGEST_SHEET_NAME = 31
_WIDTHS = {Kind.TEXT: 14, Kind.INTEGER: 6, Kind.NUMBER: 11, Kind.EXACT: 11, Kind.DATE: 12, Kind.TIME: 26}
# Columns of sentences.
_WIDE = {"column": 34, "tables": 26, "label": 70, "codes": 70, "note": 60, "reason": 30, "record": 34}


def write_xlsx(tables: Sequence[ExportTable], stream: IO[bytes]) -> None:
    from xlsxwriter import Workbook

    # Rows wait in files of the library's own, which a failure must not leave behind.
    with TemporaryDirectory() as folder:
        settings = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        with Workbook(stream, settings) as book:
            # Excel keeps the name History for itself.
            names = distinct(
                ["history", *(table.name[:LONGEST_SHEET_NAME] for table in tables)], LONGEST_SHEET_NAME
            )
            for table, name in zip(tables, names[1:], strict=True):
                _write_sheet(book, table, name)


def _write_sheet(book: Any, table: ExportTable, name: str) -> None:
    if len(table.columns) > MOST_COLUMNS:
        raise QolectError(
            f"A sheet holds {MOST_COLUMNS:,} columns. Choose fewer visits or instruments, or CSV."
        )
    sheet = book.add_worksheet(name)
    heading = book.add_format({"bold": True, "bottom": 1})
    as_text, as_date = book.add_format({"num_format": "@"}), book.add_format({"num_format": "yyyy-mm-dd"})

    def write_text(row: int, column: int, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            text = text[: MOST_CHARACTERS - 1] + "…"
        if text.startswith("<r>") and text.endswith("</r>"):
            # The library would take this for its own markup, and write it unescaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], as_text)
        else:
            sheet.write_string(row, column, text, as_text)

    def write_date(row: int, column: int, day: date) -> None:
        sheet.write_datetime(row, column, day, as_date)

    def write_number(row: int, column: int, number: float) -> None:
        sheet.write_number(row, column, round(number, 6) or 0)

    by_kind: dict[Kind, Callable[[int, int, Any], None]] = {
        Kind.TEXT: write_text,
        Kind.INTEGER: sheet.write_number,
        Kind.NUMBER: write_number,
        Kind.EXACT: sheet.write_number,
        Kind.DATE: write_date,
        Kind.TIME: write_text,
    }
    writers = [by_kind[column.kind] for column in table.columns]
    for index, column in enumerate(table.columns):
        sheet.set_column(
            index, index, _WIDE.get(column.name) or max(_WIDTHS[column.kind], len(column.name) + 3)
        )
        sheet.write_string(0, index, column.name, heading)
    sheet.freeze_panes(1, 1)
    number = 0
    for number, row in enumerate(table.rows(), start=1):
        if number >= MOST_ROWS:
            raise QolectError(
                f"A sheet holds {MOST_ROWS:,} rows. Choose fewer sites, visits or days, or CSV."
            )
        for index, value in enumerate(row):
            if value is not None and value != "":
                writers[index](number, index, value)
    sheet.autofilter(0, 0, number, len(writers) - 1)
