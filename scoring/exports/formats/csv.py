"""CSV, a piece at a time."""

from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import call, itemgetter
from typing import Any

from core.files.cells import format_exact, format_number, guard_text, quote_for_csv
from scoring.exports.table import ExportTable, Kind

MOST_REMEMBERED = 4000


def csv_pieces(table: ExportTable, *, for_excel: bool = False) -> Iterator[bytes]:
    # Without the mark, Excel reads UTF-8 in the machine's own code page.
    mark, newline = (BOM_UTF8, "\r\n") if for_excel else (b"", "\n")
    yield mark + (",".join(_text(column.name) for column in table.columns) + newline).encode()
    spellers = [_ColumnSpeller(_SPELL.get(column.kind, str)) for column in table.columns]
    for batch in table.batches:
        columns = map(call, spellers, batch)
        yield (newline.join(map(",".join, zip(*columns, strict=True))) + newline).encode()


class _ColumnSpeller:
    """A column repeats a few values, and to look one up is many times faster than to spell it."""

    def __init__(self, spell: Callable[[Any], str]) -> None:
        self.spell = spell
        self.known: dict[Any, str] = {None: ""}

    def __call__(self, values: Sequence[Any]) -> Iterable[str]:
        # Past the limit the column's values hardly repeat. Of one value, itemgetter would give no tuple.
        if len(self.known) > MOST_REMEMBERED or len(values) == 1:
            return ["" if value is None else self.spell(value) for value in values]
        look_up: Callable[[dict[Any, str]], Iterable[str]] = itemgetter(*values)
        try:
            return look_up(self.known)
        except KeyError:
            self.known |= {value: self.spell(value) for value in set(values).difference(self.known)}
            return look_up(self.known)


def _text(value: str) -> str:
    return value if value.isalnum() else quote_for_csv(guard_text(value))


_SPELL: dict[Kind, Callable[[Any], str]] = {
    Kind.TEXT: _text,
    Kind.NUMBER: format_number,
    Kind.EXACT: format_exact,
}
