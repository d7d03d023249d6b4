"""The rows of a text file or workbook, before anything is known of their meaning."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from core.errors import QolectError
from core.files import limits
from core.files.findings import UnreadableFileError
from core.files.text import UnknownEncodingError, decode_text

SEPARATORS = ",;\t|^"
# The header is looked for in this many rows, within this many bytes.
TOP_ROWS, TOP_BYTES = 50, 2_000_000

_SEPARATOR_LINE = re.compile(rb'"?sep=([,;\t|^: ])"?[\r\n]', re.IGNORECASE)
_LINE_BREAK = re.compile(rb"[\r\n]")


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a text file as split by one separator."""

    name: str
    top: list[list[str]]
    height: int
    records: Callable[[], Iterator[list[str]]]


def text_sheets(data: bytes, encoding: str) -> list[Sheet]:
    try:
        # The text is kept as UTF-8 and decoded as it is read, as a StringIO takes four bytes a character.
        content = decode_text(data, encoding).encode(errors="replace")
    except UnknownEncodingError as error:
        raise UnreadableFileError(str(error), option="--encoding (such as cp1251 or gbk)") from None
    except QolectError:
        raise UnreadableFileError("The file is neither CSV text nor an xlsx workbook.") from None
    filled = content.rstrip(f"{SEPARATORS} \r\n".encode())
    height = max(filled.count(b"\n"), filled.count(b"\r")) + 1
    # Empty rows at the end do not count against the limit on rows, so they are not read either.
    if last_break := _LINE_BREAK.search(content, len(filled)):
        content = content[: last_break.end()]
    declared = _SEPARATOR_LINE.match(content)
    return [
        Sheet("", _top(content, separator), height, partial(_records, content, separator))
        for separator in (declared[1].decode() if declared else SEPARATORS)
    ]


def _reader(content: bytes, separator: str, *, strict: bool) -> Iterator[list[str]]:
    text = io.TextIOWrapper(io.BytesIO(content), "utf-8", errors="replace", newline="")
    room = limits.LONGEST_ROW

    def lines() -> Iterator[str]:
        # The length is checked before a row is split, when its cells would take many times the memory.
        nonlocal room
        while line := text.readline(room + 1):
            room -= len(line)
            if room < 0:
                raise csv.Error("row larger than limit")
            yield line

    for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=separator != " ", strict=strict):
        room = limits.LONGEST_ROW
        yield cells


def _top(content: bytes, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        for cells in islice(_reader(content[:TOP_BYTES], separator, strict=False), TOP_ROWS):
            rows.append(cells)
    except (csv.Error, ValueError):  # Either the separator is wrong, or reading the rows will name the fault.
        return rows
    return rows


def _records(content: bytes, separator: str) -> Iterator[list[str]]:
    done = 0
    try:
        # The reader is strict, or a quotation mark that is never closed would swallow the rows below it.
        for cells in _reader(content, separator, strict=True):
            yield cells
            done += 1
    except csv.Error as error:
        fault = limits.TOO_LONG_A_ROW if "limit" in str(error) else f"This cannot be read as CSV ({error})."
        raise UnreadableFileError(
            f"{fault} Look for a quotation mark without its partner.", done + 1
        ) from None
