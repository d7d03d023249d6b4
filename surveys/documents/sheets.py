"""A wording as a table of instrument, language, key and text."""

import csv
import io
from collections.abc import Mapping

from core.errors import QolectError
from core.files.cells import guard_text, unguard_text
from core.files.findings import quoted
from surveys.documents.checks import ParsedWording
from surveys.instruments import Instrument, get_instrument

COLUMNS = ("instrument", "language", "key", "text")
_NEEDED = {"instrument", "key", "text"}
_DELIMITERS = ",;\t|"
# Room for a title above the header.
_HEADER_WITHIN = 20


def write_sheet(instrument: Instrument, language: str, texts: Mapping[str, str]) -> str:
    """Every key has a row, so that a missing notice or example can be filled in."""
    sheet = io.StringIO()
    writer = csv.writer(sheet, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows(
        (instrument.key, language, key, guard_text(texts.get(key, ""))) for key in instrument.wording_keys
    )
    return sheet.getvalue()


def read_sheet(text: str) -> list[ParsedWording] | None:
    """None if the text is no sheet. Whether each wording is whole is not checked here."""
    lines = list(io.StringIO(text, newline=""))
    for start, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            header = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if _NEEDED.issubset(header):
                return _read_rows(lines, start + 1, header, delimiter)
    return None


def _read_rows(lines: list[str], start: int, header: list[str], delimiter: str) -> list[ParsedWording]:
    if twice := [name for name in COLUMNS if header.count(name) > 1]:
        raise QolectError(f"There are two columns named {twice[0]}.")
    readings: dict[tuple[str, str], ParsedWording] = {}
    rows = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in rows:
            cells = [cell.strip() for cell in cells]
            if any(cells) and [cell.lower() for cell in cells] != header:
                _add_row(readings, header, cells)
    except csv.Error as error:
        raise QolectError(
            f"Line {start + rows.line_num}: a quotation mark is out of place ({error})."
        ) from None
    except QolectError as error:
        raise QolectError(f"Line {start + rows.line_num}: {error}") from None
    if not readings:
        raise QolectError("The sheet has no rows.")
    return list(readings.values())


def _add_row(readings: dict[tuple[str, str], ParsedWording], header: list[str], cells: list[str]) -> None:
    last_named = max(position for position, name in enumerate(header) if name)
    if any(cells[last_named + 1 :]):
        raise QolectError("There are more cells than columns. Put quotation marks around the text.")
    row = dict.fromkeys(COLUMNS, "") | dict(zip(header, cells, strict=False))
    instrument, key = get_instrument(row["instrument"].lower()), row["key"].lower()
    language = row["language"].lower().replace("_", "-")
    reading = readings.setdefault((instrument.key, language), ParsedWording(instrument, {}, language))
    if key not in instrument.wording_keys:
        raise QolectError(f"{instrument.name} has no key {quoted(key)}.")
    if key in reading.texts:
        raise QolectError(f"{instrument.name} has a second row for {key}.")
    reading.texts[key] = unguard_text(row["text"])
