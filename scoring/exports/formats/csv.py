"""CSV, a piece at a time."""

from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from operator import call
from typing import Any

from participants.batches import batches
from scoring.exports.table import Kind, Table
from scoring.memo import Memo
from surveys.files.cells import format_number, guard_text, quote_for_csv


def csv_pieces(table: Table, *, for_excel: bool = False) -> Iterator[bytes]:
    # Without the mark, Excel reads UTF-8 in the machine's own code page.
    mark, newline = (BOM_UTF8, "\r\n") if for_excel else (b"", "\n")
    yield mark + (",".join(_text(column.name) for column in table.columns) + newline).encode()
    by_kind = {kind: _speller(kind) for kind in Kind}
    spellers = [by_kind[column.kind] for column in table.columns]
    lines = (",".join(map(call, spellers, row)) for row in table.rows)
    for batch in batches(lines):
        yield (newline.join(batch) + newline).encode()


def _speller(kind: Kind) -> Callable[[Any], str]:
    if kind is Kind.TIME:
        return lambda time: time or ""
    spell = _SPELLERS.get(kind, str)
    # Cells repeat a few values, and to look one up is many times faster than to spell it.
    return Memo(lambda value: "" if value is None else spell(value)).__getitem__


def _text(value: str) -> str:
    return quote_for_csv(guard_text(value))


_SPELLERS: dict[Kind, Callable[[Any], str]] = {Kind.TEXT: _text, Kind.NUMBER: format_number}
