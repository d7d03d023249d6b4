"""A file of answers to a study's own form, as both scoring and importing read it."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from core.files.cells import unguard_text
from core.files.dates import DateReader
from core.files.findings import Findings, UnreadableFileError, listed, quoted
from core.files.spelling import fold, tidy
from core.progress import OnProgress
from surveys.imports import redcap
from surveys.imports.codings import MOST_REMEMBERED, looks_missing
from surveys.imports.form_file import FIELDS, TOTALS, FormFile, Row
from surveys.imports.item_names import Wordings
from surveys.imports.options import ReadingOptions
from surveys.imports.own_cells import UNREADABLE, Habits, OwnCells, meaning, shows_decimal_commas
from surveys.imports.own_names import OwnNames, targets_of
from surveys.imports.preview import Preview
from surveys.instruments import Answers, Instrument
from surveys.instruments.items import as_number

OWN_CODINGS = ("printed", "labels")
# This leads from each different cell of a column to the first row that has it.
Seen = dict[str, int]


class OwnFile(FormFile):
    """A row's `codes` hold what `OwnCells` made of each column in `readers`."""

    def __init__(
        self,
        data: bytes,
        instrument: Instrument,
        options: ReadingOptions,
        preview: Preview,
        wordings: Wordings = (),
        *,
        optional: Collection[str] = (),
    ) -> None:
        """The file need not have a column for the `optional` items."""
        if options.coding not in ("", *OWN_CODINGS):
            raise UnreadableFileError(
                f"{instrument.name} has no coding {options.coding}.", option="--coding printed"
            )
        wordings, self.optional = [instrument.practice, *wordings], optional
        self.own = targets_of(instrument)
        self.names = OwnNames(self.own, wordings)
        super().__init__(data, instrument, self._by_column(options, instrument), preview, self.own)
        self.habits = Habits({meaning(text) for text in options.missing})
        self.readers = {
            name: OwnCells(target, wordings, self.habits)
            for name, target in self.own.items()
            if name in self.columns
        }
        self._read_in = {(self.own[name].item.key, self.own[name].code) for name in self.readers}

    def rows(self, on_progress: OnProgress | None = None) -> Iterator[Row]:
        self._learn_habits()
        for row in self._forms_among(self._read(on_progress)):
            if not self.is_readable(row.codes):
                self._complain(row)
            yield row

    def answers(self, codes: Any, stored: Answers | None = None) -> dict[str, Any]:
        answers: dict[str, Any] = {}
        for key, value in (stored or {}).items():
            if not isinstance(value, list):
                answers |= {} if (key, None) in self._read_in else {key: value}
            elif kept := [code for code in value if (key, code) not in self._read_in]:
                answers[key] = kept
            elif not any((key, code) in self._read_in for code in self.instrument.items[key].codes):
                answers[key] = []
        for name, value in zip(self.readers, codes, strict=True):
            item, code, _ = self.own[name]
            if value is not None:
                answers[item.key] = value if code is None else answers.get(item.key, []) + [code] * value
        return answers

    def as_asked(self, form: Instrument, answers: Answers, row: int) -> dict[str, Any] | None:
        """Return the answers that this version of the form asks for, or None if it cannot take one."""
        fitted, count = {}, self.preview.problems.count
        for key, given in answers.items():
            item, value = form.items.get(key), given
            if item and isinstance(given, list) and set(given) <= set(item.codes):
                value = [code for code in item.codes if code in given]
            if item and item.accepts(value):
                fitted[key] = value
            elif value != []:
                limit = f"where {key} takes {item.takes}" if item else f"which has no item {key}"
                self.preview.problems.add(f"The form was answered in version {form.version}, {limit}.", row)
        shown = form.without_hidden(fitted)
        # REDCap writes 0 for each box of a question that it never showed.
        if hidden := [key for key, value in fitted.items() if key not in shown and value != []]:
            self.preview.warnings.add(
                f"Left out the answer to {listed(hidden)}, "
                "which the form does not show after this row's other answers.",
                row,
            )
        return shown if self.preview.problems.count == count else None

    def is_blank(self, codes: Any) -> bool:
        # In a file from REDCap, a box that is not ticked is no sign that anybody saw it.
        no_ticks = redcap.STATUS in self.columns
        return all(value is None or (no_ticks and value is False) for value in codes)

    def is_readable(self, codes: Any) -> bool:
        return UNREADABLE not in codes

    def date_reader(self, cells: Iterable[tuple[int, str, str]]) -> DateReader:
        return self.habits.dates or super().date_reader(cells)

    def _count_items(self, cells: list[str]) -> int:
        return self.names.count_known(cells)

    def _by_column(self, options: ReadingOptions, form: Instrument) -> ReadingOptions:
        """To say that an item of several choices was not asked is to say so of each of its columns."""
        pairs = []
        for column, wanted in options.map:
            whole = (
                []
                if column or wanted in FIELDS
                else [
                    name
                    for name, (item, _, _) in self.own.items()
                    if fold(wanted) in (item.key, form.column(item.key))
                ]
            )
            pairs += [(column, name) for name in whole or [wanted]]
        return replace(options, map=pairs)

    def _find_columns(self) -> None:
        columns = self.columns
        self._map_by_hand(self.names.bare | {fold(name): name for name in self.own})
        # The column that is mapped to the form's date can be one of its items too.
        dated = {columns.found["date"]: columns.name("date")} if "date" in columns else {}
        by_name = self.names.find(columns.free | dated)
        guessed = [name for name in by_name if name not in columns.settled]
        for name, indexes in by_name.items():
            columns.take(name, indexes)
        columns.find_by_name({"version": [self.instrument.column("version")]})
        self._find_fields()
        columns.settled.update(name for name, target in self.own.items() if target.item.key in self.optional)
        self._require_items({name: name for name in self.own})
        self.preview.has_other_names = any(
            fold(columns.name(name)) not in (fold(name), fold(self.own[name].bare_name)) for name in guessed
        )

    def _read(self, on_progress: OnProgress | None) -> Iterator[Row]:
        readers = [(self.columns.found[name], _remembering(cells)) for name, cells in self.readers.items()]
        for number, cells in self.table.rows(
            self.preview.problems, self.preview.warnings, on_progress, quote=not self.has_free_text
        ):
            row = Row(number, cells, tuple(read(cells[index]) for index, read in readers))
            if not (cells[0].lower() in TOTALS and self._leaves_out_totals(row)):
                yield row

    def _learn_habits(self) -> None:
        """Look through the file once, before any row is read."""
        seen = self._different_cells(
            [name for name, cells in self.readers.items() if cells.item.type != "text"]
        )
        form_dates, habits = seen.pop("date", {}), self.habits
        habits.blank_words = {
            text for name in seen for text in seen[name] if self.readers[name].is_blank_word(text)
        }
        self._note_blank_words(habits.blank_words)
        numbers = [text for name in seen if self.readers[name].item.type == "number" for text in seen[name]]
        habits.has_decimal_commas = shows_decimal_commas(numbers)
        dates = {name: seen[name] for name in seen if self.readers[name].item.type == "date" and seen[name]}
        if dates:
            places = (dates | {"date": form_dates}).items()
            habits.dates = self.date_reader(
                (row, self.columns.name(name), text) for name, texts in places for text, row in texts.items()
            )
        self._settle_coding(seen)
        self._note_missing(seen)

    def _different_cells(self, names: list[str]) -> dict[str, Seen]:
        raw: dict[str, Seen] = {name: {} for name in (*names, "date") if name in self.columns}
        places = [(self.columns.found[name], cells) for name, cells in raw.items()]
        for number, row in self.table.rows(Findings(), Findings()):
            for index, cells in places:
                cells.setdefault(row[index], number)
        return {
            name: {text: row for cell, row in cells.items() if (text := _plain(cell))}
            for name, cells in raw.items()
        }

    def _settle_coding(self, seen: dict[str, Seen]) -> None:
        shown = {name: self.readers[name].codings_shown(texts) for name, texts in seen.items()}
        in_file = set[str]().union(*shown.values())
        for name, texts in seen.items():
            cells = self.readers[name]
            codings = {self.options.coding} if self.options.coding else shown[name] or in_file
            cells.prefers_labels = codings == {"labels"}
            if len(codings) != 1 and (text := next(filter(cells.reads_two_ways, texts), None)):
                self.preview.problems.add(
                    f"{quoted(text)} is the code of one choice and the label of another.",
                    texts[text],
                    self.columns.name(name),
                    "--coding printed or --coding labels",
                )

    def _note_missing(self, seen: dict[str, Seen]) -> None:
        """Say what became of each value for no answer that is also an answer."""
        for name, texts in seen.items():
            cells = self.readers[name]
            for text in (text for text in texts if meaning(text) in self.habits.missing):
                if cells.is_listed(text):
                    self.preview.notes.append(f"Kept {quoted(text)} in {name}, where it is a choice.")
                elif cells.item.is_numeric and cells.item.accepts(as_number(text)):
                    self.preview.notes.append(f"Read {quoted(text)} as no answer in {name}, though in range.")

    def _complain(self, row: Row) -> None:
        for (name, cells), value in zip(self.readers.items(), row.codes, strict=True):
            text, dates = self.text(row, name), self.habits.dates
            if value is not UNREADABLE or (cells.item.type == "date" and dates and dates.is_unsettled(text)):
                continue
            # Words may be free text that has slipped into this column.
            is_private = cells.item.type == "text" or (self.has_free_text and any(map(str.isalpha, text)))
            number = meaning(text)
            may_be_missing = isinstance(number, float) and number.is_integer() and looks_missing(number)
            self.preview.problems.add(
                f"{'This' if is_private else quoted(text)} is no answer to {cells.item.key}, "
                f"which takes {cells.takes}.",
                row.number,
                self.columns.name(name),
                f"--missing={number:g} if it stands for no answer" if may_be_missing else "",
            )


def _plain(cell: str) -> str:
    return unguard_text(tidy(cell))


def _remembering(cells: OwnCells) -> Callable[[str], Any]:
    return lru_cache(MOST_REMEMBERED)(lambda cell: cells.read(_plain(cell)))
