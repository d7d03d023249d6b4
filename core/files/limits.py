"""How large a table may be. All are far above what a study needs; docs/importing.md lists them."""

from core.files.findings import UnreadableFileError

MEGABYTE = 1_000_000
MOST_BYTES = 200 * MEGABYTE
MOST_UNPACKED_BYTES = 500 * MEGABYTE
MOST_ROWS = 1_000_000
MOST_COLUMNS = 5_000
# A sheet is read into memory as a full rectangle, however few of its cells are filled.
MOST_SHEET_CELLS = 20_000_000


def require_within(amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise UnreadableFileError(f"The file has more than {limit:,} {unit}. Split it into smaller files.")


def require_small_enough(size: int) -> None:
    if size > MOST_BYTES:
        raise UnreadableFileError(
            f"The file is larger than {MOST_BYTES // MEGABYTE} MB. Split it into smaller files."
        )
