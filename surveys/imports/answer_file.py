"""A file of a built-in instrument's answers, as both scoring and importing read it."""

from collections.abc import Iterator
from operator import getitem, itemgetter

from core.files.findings import UnreadableFileError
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
from surveys.imports.form_file import TOTALS, FormFile, Row
from surveys.imports.item_names import ItemNames, Wordings
from surveys.imports.options import ReadingOptions
from surveys.imports.preview import Preview
from surveys.instruments import Answers, Instrument


class AnswerFile(FormFile):
    """A row's `codes` are a byte for each of `items`."""

    def __init__(
        self,
        data: bytes,
        instrument: Instrument,
        options: ReadingOptions,
        preview: Preview,
        wordings: Wordings = (),
    ) -> None:
        self.wordings = [instrument.practice, *wordings]
        self.names = ItemNames(instrument, self.wordings)
        super().__init__(data, instrument, options, preview, instrument.items)
        self.items = [item for item in instrument.items if item in self.columns]
        self.no_answers = bytes([BLANK] * len(self.items))

    def rows(self, on_progress: OnProgress | None = None) -> Iterator[Row]:
        coding = self.options.coding or "printed"
        readers = self._readers(coding)
        check_missing_values(readers, self.preview.problems)
        for row in self._forms_among(self._read(readers, self._readers(coding), on_progress)):
            if UNREADABLE in row.codes:
                self._complain(row, readers)
            yield row
        self._judge(readers, coding)

    def answers(self, codes: bytes, stored: Answers | None = None) -> dict[str, int]:
        if BLANK not in codes:
            answers = dict(zip(self.items, codes, strict=True))
        else:
            answers = {item: code for item, code in zip(self.items, codes, strict=True) if code != BLANK}
        if stored:
            answers |= {item: code for item, code in stored.items() if item not in self.columns}
        return answers

    def is_blank(self, codes: bytes) -> bool:
        return codes == self.no_answers

    def is_readable(self, codes: bytes) -> bool:
        return UNREADABLE not in codes

    def _read(
        self, readers: list[ItemCells], aside: list[ItemCells], on_progress: OnProgress | None
    ) -> Iterator[Row]:
        """Sums are read `aside`, or they would count as evidence of the coding."""
        # With a spare index, which `map` never reaches, even a single item comes in a tuple.
        pick = itemgetter(*self.item_columns, 0)
        for number, cells in self.table.rows(self.preview.problems, self.preview.warnings, on_progress):
            if cells[0].lower() in TOTALS and self._leaves_out_totals(
                Row(number, cells, bytes(map(getitem, aside, pick(cells))))
            ):
                continue
            yield Row(number, cells, bytes(map(getitem, readers, pick(cells))))

    def _count_items(self, cells: list[str]) -> int:
        return self.names.count_known(cells)

    def _find_columns(self) -> None:
        columns, instrument = self.columns, self.instrument
        self._map_by_hand({instrument.column(key): key for key in instrument.items})
        by_name = self.names.find(columns.free)
        guessed = [item for item in by_name if item not in columns.settled]
        for item, indexes in by_name.items():
            columns.take(item, indexes)
        self._find_fields()
        self._require_items({key: instrument.column(key) for key in instrument.items})
        self.preview.has_other_names = not all(
            self.names.is_own(columns.name(item), item) for item in guessed
        )
        if guessed and redcap.is_of_another_respondent(columns, instrument):
            columns.problems.add(
                f"The columns that look like the items of {instrument.name} stand before "
                f"{columns.name(redcap.STATUS)}, and so seem to be another respondent's.",
                option="--map COLUMN=ITEM",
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

    def _complain(self, row: Row, readers: list[ItemCells]) -> None:
        for item, code, reader in zip(self.items, row.codes, readers, strict=True):
            if code == UNREADABLE:
                column = self.columns.found[item]
                self.preview.problems.add(
                    reader.complaint(row.cells[column]), row.number, self.table.names[column]
                )

    def _judge(self, readers: list[ItemCells], coding: str) -> None:
        own = sum(self.names.is_own(self.columns.name(item), item) for item in self.items)
        is_certain = bool(self.options.coding) or own > len(self.items) / 2
        before = self.preview.problems.count
        judge_coding(readers, used=coding, is_certain=is_certain, problems=self.preview.problems)
        if self.preview.problems.count == before:
            self.preview.coding = coding if any(reader.numbers_seen for reader in readers) else "labels"
        elif any(each.field == "coding" for each in self.preview.problems.kept):
            self.preview.problems.keep_examples({self.columns.name(item) for item in self.items})
        self._note_blank_words(word for reader in readers for word in reader.blank_words_seen)
