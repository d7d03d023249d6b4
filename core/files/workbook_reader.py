"""Turns a workbook into lines of JSON, in a process that has caps on its memory and time.

Each sheet is a line with its name and height, a line for each row, and an empty line.
"""

import io
import json
import re
import resource
import sys
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from core.files import limits
from core.files.findings import UnreadableFileError

SAVE_AGAIN = "Save it as an xlsx workbook or as CSV."
DAMAGE = (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
# The process ends with this status when its last line says why the workbook is refused.
REFUSED = 3

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^<>]*? )?r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^<>]*?t=)"e"')
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si(?:/>|>(.*?)</(?:\w+:)?si>)", re.DOTALL)
_SHARED_TEXT_USED = re.compile(rb't="s"[^<>]*><(?:\w+:)?v>(\d{1,9})<')
_TAG = re.compile(rb"<[^<>]*>")
_as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def convert_standard_input() -> None:
    _cap(resource.RLIMIT_AS, limits.MOST_WORKBOOK_MEMORY)
    _cap(resource.RLIMIT_CPU, limits.MOST_WORKBOOK_SECONDS)
    _cap(resource.RLIMIT_CORE, 0)  # A core dump would leave the participants' data on the disk.
    sys.exit(convert(sys.stdin.buffer.read(), sys.stdout.buffer))


def _cap(kind: int, most: int) -> None:
    # This fails where a lower cap is in force already, and for memory on macOS.
    with suppress(ValueError, OSError):
        resource.setrlimit(kind, (most, most))


def convert(data: bytes, output: IO[bytes]) -> int:
    """Write the lines, and return the status for the process to end with."""
    written = 0
    try:
        for line in _lines(data):
            written += output.write(line.encode() + b"\n")
            _require_text_within_limit(written)
    except UnreadableFileError as error:
        output.write(json.dumps(str(error)).encode())
        return REFUSED
    return 0


def _lines(data: bytes) -> Iterator[str]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(_inspected(data)))
        limits.require_within(len(workbook.sheets_metadata), limits.MOST_SHEETS, "sheets")
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
                yield from _sheet_lines(workbook.get_sheet_by_name(about.name))
    except UnreadableFileError:
        raise
    except (CalamineError, *DAMAGE) as error:
        if "Cell limit" in str(error):  # The library has a limit of its own, which is higher than ours.
            _require_extent_within_limits(limits.MOST_SHEET_CELLS + 1, 1)
        raise UnreadableFileError(f"The workbook is damaged ({str(error)[:200]}). {SAVE_AGAIN}") from None


def _sheet_lines(sheet: Any) -> Iterator[str]:
    if not sheet.end:
        return
    _require_extent_within_limits(sheet.end[0] + 1, sheet.end[1] + 1)
    yield _as_json([sheet.name, sheet.end[0] + 1])
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells = [cell if type(cell) is str else _as_text(cell) for cell in row]
        line = _as_json(cells)
        if len(line) > limits.LONGEST_CELL and (
            len(line) > limits.LONGEST_ROW or max(map(len, cells)) > limits.LONGEST_CELL
        ):
            raise UnreadableFileError(limits.TOO_LONG_A_ROW, number)
        yield line
    yield ""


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
        lengths, uses = [], Counter[bytes]()
        for name in archive.namelist():
            content = archive.read(name)
            if name.lower().endswith("sharedstrings.xml"):
                lengths = [len(_TAG.sub(b"", text[1] or b"")) for text in _SHARED_TEXT.finditer(content)]
            elif "worksheets/" in name:
                uses.update(cell[1] for cell in _SHARED_TEXT_USED.finditer(content))
                _check_extent(content)
                _check_formulas(content)
                if b't="e"' in content:
                    retyped[name] = _ERROR_CELL.sub(rb'\1"str"', content)
        # A workbook stores each text once, and the reader makes a copy of it for every cell that shows it.
        _require_text_within_limit(
            sum(lengths[int(index)] * count for index, count in uses.items() if int(index) < len(lengths))
        )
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
    _require_extent_within_limits(height, width)


def _require_text_within_limit(size: int) -> None:
    if size > limits.MOST_BYTES:
        raise UnreadableFileError(
            f"The workbook's cells hold more than {limits.in_bytes(limits.MOST_BYTES)} of text. "
            "Delete the columns of long text, or split it into smaller files."
        )


def _require_extent_within_limits(height: int, width: int) -> None:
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


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        # A spreadsheet keeps 15 digits, and knows no difference between 3 and 3.0.
        return f"{cell:.15g}" if abs(cell) < 1e15 else f"{cell:.0f}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell).upper() if isinstance(cell, bool) else str(cell)
