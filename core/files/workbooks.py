"""The sheets of an xlsx workbook, with every cell as the text that a CSV file would hold."""

import io
import re
import zlib
from collections.abc import Iterator
from datetime import datetime, time
from functools import partial
from itertools import islice
from typing import Any
from zipfile import BadZipFile, ZipFile

from core.files import limits
from core.files.findings import UnreadableFileError
from core.files.sheets import TOP_ROWS, Sheet

ZIP_MARK, OLD_OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
SAVE_AGAIN = "Save it as an xlsx workbook or as CSV."

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^<>]*? )?r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^<>]*?t=)"e"')


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MARK, OLD_OFFICE_MARK))


def workbook_sheets(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(OLD_OFFICE_MARK):
        raise UnreadableFileError(f"The file is in an old Office format or has a password. {SAVE_AGAIN}")
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(_inspected(data)))
        contents = [
            workbook.get_sheet_by_name(about.name)
            for about in workbook.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
    except (CalamineError, BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise UnreadableFileError(f"The workbook is damaged ({error}). {SAVE_AGAIN}") from None
    return [
        Sheet(each.name, list(islice(_records(each), TOP_ROWS)), each.end[0] + 1, partial(_records, each))
        for each in contents
        if each.end
    ]


def _inspected(data: bytes) -> bytes:
    """Check the workbook against the limits before the reader can run out of memory.

    The reader gives an error such as #REF! as an empty cell, which would pass for an unanswered item.
    So such cells are retyped as text.
    """
    with ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise UnreadableFileError(f"The file is an archive or a document of another kind. {SAVE_AGAIN}")
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.require_within(
            unpacked // limits.MEGABYTE, limits.MOST_UNPACKED_BYTES // limits.MEGABYTE, "MB when unpacked"
        )
        retyped = {}
        for name in archive.namelist():
            content = archive.read(name)
            if "worksheets/" in name:
                _check_extent(content)
                _check_formulas(content)
                if b't="e"' in content:
                    retyped[name] = _ERROR_CELL.sub(rb'\1"str"', content)
        if not retyped:
            return data
        with ZipFile(copy := io.BytesIO(), "w") as repacked:
            for name in dict.fromkeys(archive.namelist()):
                repacked.writestr(name, retyped.get(name) or archive.read(name))
        return copy.getvalue()


def _check_extent(sheet: bytes) -> None:
    letters, numbers = set(), set()
    for cell in _FILLED_CELL.finditer(sheet):
        letters.add(cell[1])
        numbers.add(cell[2])
    height, width = max(map(int, numbers), default=0), max(map(_column_number, letters), default=0)
    limits.require_within(width, limits.MOST_COLUMNS, "columns")
    limits.require_within(height * width, limits.MOST_SHEET_CELLS, "cells on one sheet")


def _check_formulas(sheet: bytes) -> None:
    """A workbook that a script wrote may hold formulas without their results, which would read as empty."""
    if b"</f>" in sheet and (cell := _UNCALCULATED.search(sheet)):
        raise UnreadableFileError(
            f"The formula in cell {cell[1].decode()} has no result. Open the workbook and save it again."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _records(sheet: Any) -> Iterator[list[str]]:
    for row in sheet.iter_rows():
        yield [cell if type(cell) is str else _as_text(cell) for cell in row]


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        # A spreadsheet keeps 15 digits, and knows no difference between 3 and 3.0.
        return f"{cell:.15g}" if abs(cell) < 1e15 else f"{cell:.0f}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell).upper() if isinstance(cell, bool) else str(cell)
