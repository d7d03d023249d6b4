"""How large a file may be. All are far above what a study needs; docs/limits.md lists them."""

import csv
from typing import IO

from core.files.findings import UnreadableFileError

MEGABYTE = 1_000_000
MOST_BYTES = 200 * MEGABYTE
MOST_UNPACKED_BYTES = 500 * MEGABYTE
MOST_ROWS = 1_000_000
MOST_COLUMNS = 5_000
# A sheet is read into memory as a full rectangle, however few of its cells are filled.
MOST_SHEET_CELLS = 20_000_000
MOST_SHEETS = 200
MOST_WORKBOOK_MEMORY = 2_000 * MEGABYTE
# These are seconds of the processor, so that a busy machine refuses no more than an idle one.
MOST_WORKBOOK_SECONDS = 120
LONGEST_COLUMN_NAME = 2_000
LONGEST_CELL = csv.field_size_limit()
LONGEST_ROW = 2_000_000
TOO_LONG_A_ROW = f"A cell may hold {LONGEST_CELL:,} characters and a row {LONGEST_ROW:,}. This row has more."
# The 15D's table, which is the longest, has 76 short rows.
MOST_VALUE_SET_BYTES = 200_000


def in_bytes(size: int) -> str:
    unit, name = next(each for each in ((10**9, "GB"), (MEGABYTE, "MB"), (1000, "kB")) if size >= each[0])
    return f"{size / unit:g} {name}"


def require_within(amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise UnreadableFileError(f"The file has more than {limit:,} {unit}. Split it into smaller files.")


def require_small_enough(size: int) -> None:
    if size > MOST_BYTES:
        raise UnreadableFileError(
            f"The file is larger than {MOST_BYTES // MEGABYTE} MB. Split it into smaller files."
        )


def read_within(file: IO[bytes], limit: int, kind: str) -> bytes:
    """Read no more than the limit allows, as a pipe or a device has no size to go by."""
    data = file.read(limit + 1)
    if len(data) > limit:
        raise UnreadableFileError(f"The file is too large to be {kind}, which may have {in_bytes(limit)}.")
    return data


def read_value_set_file(file: IO[bytes]) -> bytes:
    return read_within(file, MOST_VALUE_SET_BYTES, "a value set")
