"""Finds the table in a file: its sheet, its separator and its header."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from core.files import limits
from core.files.findings import Findings, UnreadableFileError, counted, listed, quoted
from core.files.sheets import Sheet, text_sheets
from core.files.spelling import fold, tidy
from core.files.text import is_unicode
from core.files.workbooks import is_workbook, workbook_sheets

# A recogniser counts how many of a row's cells are column names that the caller knows.
Recogniser = Callable[[list[str]], int]


@dataclass(frozen=True)
class InputTable:
    sheet: Sheet
    header: list[str]
    header_row: int
    # The notes tell the user how the file was taken.
    notes: list[str]

    @cached_property
    def names(self) -> list[str]:
        """Return a name of its own for each column, such as `Pain`, `Pain (2)` and `(column 7)`."""
        seen: Counter[str] = Counter()
        names = []
        for number, name in enumerate(self.header, start=1):
            name = " ".join(name.split())
            seen[name] += 1
            names.append(
                f"(column {number})" if not name else f"{name} ({seen[name]})" if seen[name] > 1 else name
            )
        return names

    def rows(
        self,
        problems: Findings,
        warnings: Findings,
        on_progress: Callable[[int, int], None] | None = None,
        *,
        quote: bool = True,
    ) -> Iterator[tuple[int, list[str]]]:
        """Yield each filled row with its number. One whose cells may have slipped is a problem.

        Without `quote` no finding shows a cell, as befits a file with free text.
        """
        width = len(self.header)
        # This holds the first row of each length. Spare empty cells are harmless only if every row has them.
        lengths: dict[int, int] = {}
        for number, cells in self._above_footer(warnings, quote):
            if on_progress and number % 2000 == 0:
                on_progress(number, self.sheet.height)
            if len(cells) < width:
                problems.add(
                    f"The row has {counted(len(cells), 'cell')} and the header has {width}."
                    + f" It begins {quoted(cells[0])}." * quote,
                    number,
                )
            elif len(cells) > width and (spare := "".join(cells[width:]).strip()):
                what = quoted(spare) if quote else "Something"
                problems.add(f"{what} stands beyond the last column that has a name.", number)
            else:
                lengths.setdefault(len(cells), number)
                yield number, cells
        for length, number in lengths.items():
            if length > max(min(lengths), len(self.sheet.top[self.header_row - 1])):
                problems.add(f"The row has {length} cells and the header has {width}.", number)

    def _above_footer(self, warnings: Findings, quote: bool) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows that are not empty, without closing sentences such as "Exported by JB"."""
        sentences: list[tuple[int, list[str]]] = []
        for number, cells in islice(enumerate(self.sheet.records(), start=1), self.header_row, None):
            if not (filled := "".join(cells).strip()):
                continue
            if filled == cells[0].strip() and len(filled.split()) > 2 and len(self.header) > 1:
                sentences.append((number, cells))
                continue
            if sentences:
                yield from sentences
                sentences.clear()
            yield number, cells
        for number, cells in sentences:
            warnings.add(
                f"Left out: {quoted(cells[0]) if quote else 'this'} is a note below the table.", number
            )


def read_bytes(path: str) -> bytes:
    """Read a file, or standard input for `-`, but no more than the limit allows."""
    if path == "-":
        return sys.stdin.buffer.read(limits.MOST_BYTES + 1)
    limits.require_small_enough(Path(path).stat().st_size)
    with Path(path).open("rb") as file:
        return file.read(limits.MOST_BYTES + 1)


def read_table(data: bytes, recognise: Recogniser, *, sheet: str = "", encoding: str = "") -> InputTable:
    limits.require_small_enough(len(data))
    notes = []
    if is_workbook(data):
        sheets = workbook_sheets(data)
        chosen = _choose_sheet(sheets, recognise, sheet)
        if len(sheets) > 1:
            notes.append(f"Only the sheet {quoted(chosen.name)} was read.")
    else:
        chosen = max(text_sheets(data, encoding), key=lambda each: _best_row(each, recognise)[:2])
        if not encoding and not is_unicode(data):
            notes.append("The file is not in UTF-8, so its accented letters were read as Windows-1252.")
    _, filled, index = _best_row(chosen, recognise)
    if not filled:
        next(chosen.records(), None)  # If a fault is why nothing was found, this raises it.
        raise UnreadableFileError("The file is empty.")
    header = [tidy(name) for name in chosen.top[index]]
    while not header[-1]:
        header.pop()
    limits.require_within(len(header), limits.MOST_COLUMNS, "columns")
    if len(longest := max(header, key=len)) > limits.LONGEST_COLUMN_NAME:
        raise UnreadableFileError(
            f"The column name {quoted(longest)} has more than {limits.LONGEST_COLUMN_NAME:,} characters.",
            index + 1,
        )
    limits.require_within(chosen.height - index - 1, limits.MOST_ROWS, "rows")
    return InputTable(chosen, header, index + 1, notes)


def _choose_sheet(sheets: list[Sheet], recognise: Recogniser, wanted: str) -> Sheet:
    if not sheets:
        raise UnreadableFileError("The workbook is empty.")
    if wanted:
        named = [sheet for sheet in sheets if fold(sheet.name) == fold(wanted)]
        if not named:
            raise UnreadableFileError(
                f"There is no sheet {quoted(wanted)}. Choose from: {_names(sheets)}.", option="--sheet"
            )
        return named[0]
    known = [_best_row(sheet, recognise)[0] for sheet in sheets]
    likely = [sheet for sheet, count in zip(sheets, known, strict=True) if count >= 0.75 * max(known)]
    if len(likely) > 1:
        raise UnreadableFileError(f"More than one sheet could be meant: {_names(likely)}.", option="--sheet")
    return likely[0]


def _names(sheets: list[Sheet]) -> str:
    return listed([quoted(sheet.name) for sheet in sheets])


def _best_row(sheet: Sheet, recognise: Recogniser) -> tuple[int, int, int]:
    """Find the likeliest header. Return how many known names it has, how many in all, and its index."""
    filled = [sum(1 for cell in cells if tidy(cell)) for cells in sheet.top]
    known = [recognise(cells[: limits.MOST_COLUMNS]) for cells in sheet.top]
    if max(known, default=0) >= 2:  # A single known word may be part of a title.
        index = known.index(max(known))
        return known[index], filled[index], index
    index = next((index for index, count in enumerate(filled) if count >= 0.8 * max(filled)), 0)
    return 0, filled[index] if filled else 0, index
