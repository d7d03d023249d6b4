"""A file of one instrument's answers, as both scoring and importing read it. Needs no database."""

from collections.abc import Iterator
from operator import getitem, itemgetter
from typing import NamedTuple

from core.files.cells import unguard_text
from core.files.findings import UnreadableFileError, counted, listed, quoted
from core.files.spelling import name_key, tidy
from core.files.tables import read_table
from core.progress import OnProgress
from surveys.imports import redcap
from surveys.imports.codings import (
    BLANK,
    UNREADABLE,
    ItemCells,
    check_missing_values,
    judge_coding,
    numbers_of,
)
from surveys.imports.columns import PARTICIPANT_NAMES, Columns, count_known
from surveys.imports.conventions import conventions_of
from surveys.imports.item_names import ItemNames, Wordings
from surveys.imports.options import ReadingOptions
from surveys.imports.preview import Preview
from surveys.instruments import Instrument, all_instruments

FIELDS = ("participant", "visit", "date")
OWN_NAMES = {name: (name,) for name in (*FIELDS, "instrument", "status")}
OTHER_NAMES = {
    "participant": PARTICIPANT_NAMES,
    "visit": (*redcap.EVENT_NAMES, "timepoint", "visit_code", "visit_name", "event"),
    "date": ("form_date", "date_completed", "completion_date", "visit_date", "assessment_date", "timestamp"),
}
TOTALS = frozenset({"total", "totals", "total:", "grand total", "average"})


class Row(NamedTuple):
    number: int
    cells: list[str]
    # A byte for each of `AnswerFile.items`.
    codes: bytes


class AnswerFile:
    def __init__(
        self,
        data: bytes,
        instrument: Instrument,
        options: ReadingOptions,
        preview: Preview,
        wordings: Wordings = (),
    ) -> None:
        """Finds the columns. What it finds, and whatever is wrong, goes into `preview`."""
        self.instrument, self.options, self.preview = instrument, options, preview
        self.wordings = [instrument.practice, *wordings]
        self.names = ItemNames(instrument, self.wordings)
        self.table = read_table(data, self._count_known, sheet=options.sheet, encoding=options.encoding)
        self.columns = Columns(self.table, preview.problems)
        self._find_columns()
        self.items = [item for item in instrument.items if item in self.columns]
        self.no_answers = bytes([BLANK] * len(self.items))
        preview.columns = self.table.names
        preview.mapping = {field: self.columns.name(field) for field in (*FIELDS, *instrument.items)}
        preview.notes += self.table.notes

    def rows(self, on_progress: OnProgress | None = None) -> Iterator[Row]:
        """The rows that hold this instrument's forms. Some problems show only once all have been read."""
        problems, coding = self.preview.problems, self.options.coding or "printed"
        # Sums are read aside, or they would count as evidence of the coding.
        readers, aside = self._readers(coding), self._readers(coding)
        check_missing_values(readers, problems)
        # With a spare index, which `map` never reaches, even a single item comes in a tuple.
        pick = itemgetter(*(self.columns.found[item] for item in self.items), 0)
        names_instrument, others, untouched = "instrument" in self.columns, 0, 0
        for number, cells in self.table.rows(problems, self.preview.warnings, on_progress):
            if cells[0].lower() in TOTALS:
                doubtful = Row(number, cells, bytes(map(getitem, aside, pick(cells))))
                if self._names_nobody(doubtful):
                    self.preview.skipped += 1
                    self.preview.warnings.add("Left out: this is a row of totals.", number)
                    continue
            row = Row(number, cells, bytes(map(getitem, readers, pick(cells))))
            if names_instrument and self._is_of_another_instrument(row):
                others += 1
            elif row.codes == self.no_answers and self._is_untouched(row):
                untouched += 1
            else:
                if UNREADABLE in row.codes:
                    self._complain(row, readers)
                yield row
        self._note_left_out(others, "of another instrument")
        self._note_left_out(untouched, "in which REDCap's form is untouched")
        self._judge(readers, coding)

    def text(self, row: Row, field: str) -> str:
        index = self.columns.found.get(field)
        return "" if index is None else unguard_text(tidy(row.cells[index]))

    def answers(self, codes: bytes) -> dict[str, int]:
        if BLANK not in codes:
            return dict(zip(self.items, codes, strict=True))
        return {item: code for item, code in zip(self.items, codes, strict=True) if code != BLANK}

    def _count_known(self, cells: list[str]) -> int:
        return self.names.count_known(cells) + count_known(cells, OWN_NAMES, self.options)

    def _find_columns(self) -> None:
        columns, instrument = self.columns, self.instrument
        targets = {name: name for name in (*FIELDS, *instrument.items)}
        columns.map_by_hand(self.options, targets | {instrument.column(key): key for key in instrument.items})
        by_name = self.names.find(columns.free)
        guessed = [item for item in by_name if item not in columns.settled]
        for item, indexes in by_name.items():
            columns.take(item, indexes)
        columns.find_by_name(OWN_NAMES)
        columns.find_by_name({"date": [f"{prefix}_date" for prefix in conventions_of(instrument).prefixes]})
        redcap.find_form_columns(columns, instrument)
        columns.find_by_name({"visit": OTHER_NAMES["visit"], "participant": ["record_id"]})
        redcap.find_record_column(columns)
        columns.find_by_name(OTHER_NAMES)
        self._require_items()
        self.preview.has_other_names = not all(
            self.names.is_own(columns.name(item), item) for item in guessed
        )
        if guessed and redcap.is_of_another_respondent(columns, instrument):
            columns.problems.add(
                f"The columns that look like the items of {instrument.name} stand before "
                f"{columns.name(redcap.STATUS)}, and so seem to be another respondent's.",
                option="--map COLUMN=ITEM",
            )

    def _require_items(self) -> None:
        instrument, columns = self.instrument, self.columns
        absent = [item for item in instrument.items if item not in columns.settled]
        if not columns.found.keys() & instrument.items.keys():
            first = instrument.column(next(iter(instrument.items)))
            columns.problems.add(
                f"No column was recognised as an item of {instrument.name}, such as {first}. "
                f"The file has: {listed(self.table.names)}.",
                option="--map COLUMN=ITEM",
            )
        elif absent:
            # A misspelt name must not pass for an item that nobody answered.
            columns.problems.add(
                f"No column was found for {listed([instrument.column(item) for item in absent], most=36)}.",
                option=f"--map COLUMN={absent[0]}, or --map ={absent[0]} if the item was not asked",
            )

    def _readers(self, coding: str) -> list[ItemCells]:
        instrument = self.instrument
        if coding not in numbers_of(instrument, instrument.items[self.items[0]]):
            raise UnreadableFileError(f"{instrument.name} has no coding {coding}.", option="--coding printed")
        return [
            ItemCells(
                instrument,
                instrument.items[item],
                coding=coding,
                missing=self.options.missing,
                wordings=self.wordings,
            )
            for item in self.items
        ]

    def _is_of_another_instrument(self, row: Row) -> bool:
        named = self.text(row, "instrument")
        if named == self.instrument.key:
            return False
        return any(
            name_key(named) in (name_key(key), name_key(other.name))
            for key, other in all_instruments().items()
            if other is not self.instrument
        )

    def _names_nobody(self, row: Row) -> bool:
        """A first cell of "Total" or "Average" may also be somebody's surgery or fitness."""
        if "participant" in self.columns:
            return self.text(row, "participant").lower() in ("", *TOTALS)
        return UNREADABLE in row.codes or row.codes == self.no_answers

    def _is_untouched(self, row: Row) -> bool:
        return redcap.STATUS in self.columns and not redcap.is_complete(self.text(row, redcap.STATUS))

    def _complain(self, row: Row, readers: list[ItemCells]) -> None:
        for item, code, reader in zip(self.items, row.codes, readers, strict=True):
            if code == UNREADABLE:
                column = self.columns.found[item]
                self.preview.problems.add(
                    reader.complaint(row.cells[column]), row.number, self.table.names[column]
                )

    def _note_left_out(self, rows: int, which: str) -> None:
        if rows:
            self.preview.skipped += rows
            self.preview.notes.append(f"Left out {counted(rows, 'row')} {which}.")

    def _judge(self, readers: list[ItemCells], coding: str) -> None:
        own = sum(self.names.is_own(self.columns.name(item), item) for item in self.items)
        is_certain = bool(self.options.coding) or own > len(self.items) / 2
        before = self.preview.problems.count
        judge_coding(readers, used=coding, is_certain=is_certain, problems=self.preview.problems)
        if self.preview.problems.count == before:
            self.preview.coding = coding if any(reader.numbers_seen for reader in readers) else "labels"
        elif any(each.field == "coding" for each in self.preview.problems.kept):
            self.preview.problems.keep_examples({self.columns.name(item) for item in self.items})
        if words := sorted({quoted(word) for reader in readers for word in reader.blank_words_seen}):
            self.preview.notes.append(f"Read {listed(words)} as no answer.")
