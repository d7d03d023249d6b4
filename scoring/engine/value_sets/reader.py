"""Reads a value set's table from CSV text, as a spreadsheet may have saved it."""

import csv
import io
import math
import re
from collections.abc import Sequence
from reprlib import repr as quoted

from core.errors import QolectError
from scoring.engine.value_sets.table import MOST, Dimension, Kind, Row, row_name

KINDS: tuple[Kind, ...] = ("decrement", "contribution")
HEADERS = "dimension,level,decrement or dimension,level,contribution"
# Stricter than float(), which also takes "nan", "inf" and "1_0".
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
LONGEST_NUMBER = 100

# A dimension and a level; `most` has no level.
Place = tuple[str, int | None]


def read_table(text: str, dimensions: Sequence[Dimension]) -> tuple[Kind, tuple[Row, ...]]:
    """The table's kind, and its rows in form order."""
    records, header_index = _find_header(text)
    header = [name.lower() for name in records[header_index]]
    kind = _kind(header, row=header_index + 1)
    numbers: dict[Place, float] = {}
    seen_in: dict[Place, int] = {}
    for row, cells in enumerate(records[header_index + 1 :], start=header_index + 2):
        if not any(cells):
            continue
        try:
            named = _by_column(header, cells)
            place = _place(named["dimension"], named["level"], kind, dimensions)
            if place in seen_in:
                raise QolectError(f"{row_name(*place)} is already given in row {seen_in[place]}.")
            numbers[place], seen_in[place] = _value(named[kind], kind), row
        except QolectError as error:
            raise QolectError(f"Row {row}: {error}") from None
    return kind, _in_form_order(numbers, dimensions)


def _find_header(text: str) -> tuple[list[list[str]], int]:
    """All rows, split by the separator that reveals a header, and the header's index among them."""
    text = text.removeprefix("\ufeff")
    fault = f"The table has no header row. It needs the columns {HEADERS}."
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
        try:
            records = [[cell.strip() for cell in cells] for cells in reader]
        except csv.Error as error:
            fault = f"Row {reader.line_num}: this cannot be read as CSV ({error})."
            continue
        for index, cells in enumerate(records):
            if {"dimension", "level"} <= {cell.lower() for cell in cells}:
                return records, index
    raise QolectError(fault)


def _kind(header: list[str], row: int) -> Kind:
    # A further column could swallow the decimals of an unquoted "0,05", so there may be none.
    names = [name for name in header if name]
    for kind in KINDS:
        if sorted(names) == sorted(["dimension", "level", kind]):
            return kind
    raise QolectError(f"Row {row}: the columns must be {HEADERS}, not {quoted(names)}.")


def _by_column(header: list[str], cells: list[str]) -> dict[str, str]:
    named = dict.fromkeys(header, "")
    for index, cell in enumerate(cells):
        if index < len(header) and header[index]:
            named[header[index]] = cell
        elif cell:
            raise QolectError(
                f"{quoted(cell)} stands outside the three columns. "
                "Where commas separate the columns, a number with a decimal comma needs quotes."
            )
    return named


def _place(name: str, level: str, kind: Kind, dimensions: Sequence[Dimension]) -> Place:
    if name.lower() == MOST:
        if not any(dimension.most_from for dimension in dimensions):
            raise QolectError(f"this instrument has no {MOST!r} term.")
        if kind != "decrement":
            raise QolectError(f"{MOST!r} is a decrement, so it cannot be in a table of contributions.")
        if level:
            raise QolectError(f"{MOST!r} takes no level; leave that cell empty.")
        return MOST, None
    dimension = next((dimension for dimension in dimensions if dimension.key == name.lower()), None)
    if dimension is None:
        keys = ", ".join(dimension.key for dimension in dimensions)
        raise QolectError(f"there is no dimension {quoted(name)}. The dimensions are: {keys}.")
    number = _number(level)
    if number is None or not number.is_integer() or not 1 <= number <= dimension.levels:
        raise QolectError(f"{dimension.key} has the levels 1 to {dimension.levels}, not {quoted(level)}.")
    return dimension.key, int(number)


def _value(cell: str, kind: Kind) -> float:
    if not cell:
        raise QolectError(f"the {kind} is empty.")
    number = _number(cell)
    if number is None:
        raise QolectError(f"the {kind} {quoted(cell)} is not a number.")
    if kind == "decrement" and number < 0:
        raise QolectError(
            f"the decrement {quoted(cell)} is negative. Decrements are subtracted: leave out the sign."
        )
    return number


def _number(cell: str) -> float | None:
    plain = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    if len(plain) > LONGEST_NUMBER or not NUMBER.fullmatch(plain):
        return None
    number = float(plain) + 0.0  # turns -0.0 into 0.0
    return number if math.isfinite(number) else None


def _in_form_order(numbers: dict[Place, float], dimensions: Sequence[Dimension]) -> tuple[Row, ...]:
    places: list[Place] = []
    gaps = []
    for dimension in dimensions:
        levels = range(1, dimension.levels + 1)
        places += [(dimension.key, level) for level in levels]
        absent = [str(level) for level in levels if (dimension.key, level) not in numbers]
        if absent:
            gaps.append(f"{dimension.key} level{'s' if len(absent) > 1 else ''} {', '.join(absent)}")
    if gaps:
        raise QolectError(f"The table needs a row for every level, and lacks: {'; '.join(gaps)}.")
    if (MOST, None) in numbers:
        places.append((MOST, None))
    return tuple((*place, numbers[place]) for place in places)
