"""A wording as a table of instrument, language, key and text."""

import csv
import io
from collections.abc import Mapping
from functools import lru_cache

from core.errors import QolectError
from core.files.cells import guard_text, unguard_text
from core.files.findings import listed, quoted
from surveys.documents.checks import ParsedWording, text_keys
from surveys.instruments import Instrument, all_instruments

COLUMNS = ("instrument", "language", "key", "text")
_NEEDED = {"instrument", "key", "text"}
_DELIMITERS = ",;\t|"
# Room for a title above the header.
_HEADER_WITHIN = 20


def write_sheet(instrument: Instrument, language: str, texts: Mapping[str, str]) -> str:
    """Every key has a row, so that what is missing can be filled in. An own form's text stands beside it."""
    sheet = io.StringIO()
    writer = csv.writer(sheet, lineterminator="\n")
    writer.writerow((*COLUMNS, "original") if instrument.is_own else COLUMNS)
    wordings = (texts, instrument.practice) if instrument.is_own else (texts,)
    writer.writerows(
        (instrument.key, language, key, *(guard_text(each.get(key, "")) for each in wordings))
        for key in text_keys(instrument)
    )
    return sheet.getvalue()


def read_sheet(text: str, catalogue: Mapping[str, Instrument] | None = None) -> list[ParsedWording] | None:
    """None if the text is no sheet. Whether each wording is whole is not checked here.

    Without a study's `catalogue`, a sheet can name only built-in instruments.
    """
    lines = list(io.StringIO(text, newline=""))
    for start, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            header = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if _NEEDED.issubset(header):
                return _read_rows(lines, start + 1, header, delimiter, catalogue or all_instruments())
    return None


def _read_rows(
    lines: list[str], start: int, header: list[str], delimiter: str, catalogue: Mapping[str, Instrument]
) -> list[ParsedWording]:
    if twice := [name for name in COLUMNS if header.count(name) > 1]:
        raise QolectError(f"There are two columns named {twice[0]}.")
    readings: dict[tuple[str, str], ParsedWording] = {}
    rows = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in rows:
            cells = [cell.strip() for cell in cells]
            if any(cells) and [cell.lower() for cell in cells] != header:
                _add_row(readings, header, cells, catalogue)
    except csv.Error as error:
        raise QolectError(
            f"Line {start + rows.line_num}: a quotation mark is out of place ({error})."
        ) from None
    except QolectError as error:
        raise QolectError(f"Line {start + rows.line_num}: {error}") from None
    if not readings:
        raise QolectError("The sheet has no rows.")
    return list(readings.values())


def _add_row(
    readings: dict[tuple[str, str], ParsedWording],
    header: list[str],
    cells: list[str],
    catalogue: Mapping[str, Instrument],
) -> None:
    last_named = max(position for position, name in enumerate(header) if name)
    if any(cells[last_named + 1 :]):
        raise QolectError("There are more cells than columns. Put quotation marks around the text.")
    row = dict.fromkeys(COLUMNS, "") | dict(zip(header, cells, strict=False))
    name = row["instrument"].lower()
    if name not in catalogue:
        raise QolectError(
            f"There is no instrument {quoted(name)}. Choose from: {listed(list(catalogue), most=30)}."
        )
    instrument = catalogue[name]
    key = _spellings(instrument).get(row["key"].lower())
    language = row["language"].lower().replace("_", "-")
    reading = readings.setdefault((instrument.key, language), ParsedWording(instrument, {}, language))
    if key is None:
        raise QolectError(f"{instrument.name} has no key {quoted(row['key'].lower())}.")
    if key in reading.texts:
        raise QolectError(f"{instrument.name} has a second row for {key}.")
    reading.texts[key] = unguard_text(row["text"])


@lru_cache(maxsize=32)
def _spellings(instrument: Instrument) -> dict[str, str]:
    """A sheet's keys are read in any case, and an own form's codes may have capitals."""
    return {key.lower(): key for key in text_keys(instrument)}
