"""The sheets of an xlsx workbook, with every cell as the text that a CSV file would hold."""

import io
import json
import logging
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import IO
from zipfile import ZipFile

from core.files import limits
from core.files.findings import UnreadableFileError
from core.files.sheets import TOP_ROWS, Sheet
from core.files.workbook_reader import DAMAGE, REFUSED, SAVE_AGAIN, convert_standard_input
from core.processes import call_apart

logger = logging.getLogger(__name__)

ZIP_MARK, OLD_OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MARK, OLD_OFFICE_MARK))


def unpacked_size(file: IO[bytes]) -> int:
    """Return the size that a workbook claims for its contents, or 0 for any other file."""
    try:
        with ZipFile(file) as archive:
            return sum(member.file_size for member in archive.infolist())
    except DAMAGE:
        return 0


def workbook_sheets(data: bytes) -> list[Sheet]:
    if data.startswith(OLD_OFFICE_MARK):
        raise UnreadableFileError(f"The file is in an old Office format or has a password. {SAVE_AGAIN}")
    # The library ends its whole process when memory runs out, and a small file can ask for any amount.
    reader = call_apart(convert_standard_input, given=data)
    if reader.returncode == REFUSED:
        raise UnreadableFileError(json.loads(reader.stdout.splitlines()[-1]))
    if reader.returncode:
        # Only the kind of fault is logged, because its message may quote a cell.
        kind = reader.stderr.strip().rpartition(b"\n")[2].partition(b":")[0][:80]
        logger.info("The workbook reader ended with status %s: %r", reader.returncode, kind)
        raise UnreadableFileError(
            f"The workbook is damaged, or takes more than {limits.in_bytes(limits.MOST_WORKBOOK_MEMORY)} of "
            f"memory or {limits.MOST_WORKBOOK_SECONDS} seconds to read. Save its table as CSV."
        )
    sheets = []
    for part in reader.stdout.split(b"\n\n")[:-1]:
        name, height = json.loads(io.BytesIO(part).readline())
        sheets.append(Sheet(name, list(islice(_records(part), TOP_ROWS)), height, partial(_records, part)))
    return sheets


def _records(part: bytes) -> Iterator[list[str]]:
    return map(json.loads, islice(io.BytesIO(part), 1, None))
