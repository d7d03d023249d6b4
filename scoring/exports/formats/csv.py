"""CSV, a piece at a time."""

import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from operator import getitem
from typing import Any

from participants.batches import batches
from scoring.exports.table import Kind, Table
from surveys.files.cells import format_number, guard_text

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_MOST_REMEMBERED = 2000


def csv_pieces(table: Table, *, for_excel: bool = False) -> Iterator[bytes]:
    # Without the mark, Excel reads UTF-8 in the machine's own code page.
    mark, newline = (BOM_UTF8, "\r\n") if for_excel else (b"", "\n")
    yield mark + (",".join(_text(column.name) for column in table.columns) + newline).encode()
    spellings = [_Spellings(_SPELLERS[column.kind]) for column in table.columns]
    lines = (",".join(map(getitem, spellings, row)) for row in table.rows)
    for batch in batches(lines):
        yield (newline.join(batch) + newline).encode()


class _Spellings(dict[Any, str]):
    """A column repeats a few values, and to look one up is many times faster than to spell it."""

    def __init__(self, spell: Callable[[Any], str]) -> None:
        self.spell = spell

    def __missing__(self, value: Any) -> str:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        text = self[value] = "" if value is None else self.spell(value)
        return text


def _text(value: str) -> str:
    text = guard_text(value)
    # Where Excel splits at semicolons, quotes keep what follows one from starting a cell.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


_SPELLERS: dict[Kind, Callable[[Any], str]] = {
    Kind.TEXT: _text,
    Kind.INTEGER: str,
    Kind.NUMBER: format_number,
    Kind.DATE: str,
    Kind.TIME: str,
}
