"""What reading any questionnaire's file takes: whose form a row is, and which rows hold none."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from core.files.cells import unguard_text
from core.files.dates import DateReader
from core.files.findings import counted, listed, quoted
from core.files.spelling import fold, name_key, tidy
from core.files.tables import read_table
from core.progress import OnProgress
from surveys.imports import redcap
from surveys.imports.columns import PARTICIPANT_NAMES, Columns, count_known
from surveys.imports.conventions import conventions_of
from surveys.imports.options import ReadingOptions
from surveys.imports.preview import Preview
from surveys.instruments import Answers, Instrument, all_instruments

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
    # These are the answers, packed as the kind of file sees fit. Its `answers` unpacks them.
    codes: Any


class FormFile(ABC):
    """Finds the columns. What it finds, and whatever is wrong, goes into `preview`. It needs no database."""

    def __init__(
        self,
        data: bytes,
        instrument: Instrument,
        options: ReadingOptions,
        preview: Preview,
        targets: Collection[str],
    ) -> None:
        """`targets` name the columns of answers, as the preview and `--map` call them."""
        self.instrument, self.options, self.preview, self.targets = instrument, options, preview, targets
        self.has_free_text = any(item.type == "text" for item in instrument.items.values())
        self.table = read_table(data, self._count_known, sheet=options.sheet, encoding=options.encoding)
        self.columns = Columns(self.table, preview.problems)
        self._find_columns()
        preview.columns = self.table.names
        preview.mapping = {field: self.columns.name(field) for field in (*FIELDS, *targets)}
        preview.notes += self.table.notes

    @abstractmethod
    def rows(self, on_progress: OnProgress | None = None) -> Iterator[Row]:
        """The rows that hold this instrument's forms. Some problems show only once all have been read."""

    @abstractmethod
    def answers(self, codes: Any, stored: Answers | None = None) -> dict[str, Any]:
        """Whatever the file has no column for keeps its `stored` answer."""

    @abstractmethod
    def is_blank(self, codes: Any) -> bool: ...

    @abstractmethod
    def is_readable(self, codes: Any) -> bool: ...

    @abstractmethod
    def _count_items(self, cells: list[str]) -> int: ...

    @abstractmethod
    def _find_columns(self) -> None: ...

    @property
    def item_columns(self) -> list[int]:
        return [self.columns.found[target] for target in self.targets if target in self.columns]

    def text(self, row: Row, field: str) -> str:
        index = self.columns.found.get(field)
        return "" if index is None else unguard_text(tidy(row.cells[index]))

    def date_reader(self, cells: Iterable[tuple[int, str, str]]) -> DateReader:
        return DateReader(cells, self.options.date_order, self.preview.problems)

    def _count_known(self, cells: list[str]) -> int:
        return self._count_items(cells) + count_known(cells, OWN_NAMES, self.options)

    def _map_by_hand(self, names: Mapping[str, str]) -> None:
        self.columns.map_by_hand(
            self.options, {name: name for name in (*FIELDS, *self.targets)} | dict(names)
        )

    def _find_fields(self) -> None:
        columns, instrument = self.columns, self.instrument
        columns.find_by_name(OWN_NAMES)
        columns.find_by_name({"date": [f"{prefix}_date" for prefix in conventions_of(instrument).prefixes]})
        # In our own export, a name such as `diary_complete` is another form's item.
        if not ("instrument" in columns and "status" in columns):
            redcap.find_form_columns(columns, instrument, self.item_columns)
        columns.find_by_name({"visit": OTHER_NAMES["visit"], "participant": ["record_id"]})
        redcap.find_record_column(columns)
        columns.find_by_name(OTHER_NAMES)

    def _require_items(self, names: Mapping[str, str]) -> None:
        """`names` leads from each target to the usual name of its column."""
        columns = self.columns
        absent = [target for target in self.targets if target not in columns.settled]
        if not self.item_columns:
            columns.problems.add(
                f"No column was recognised as an item of {self.instrument.name}, such as "
                f"{next(iter(names.values()))}. The file has: {listed(self.table.names)}.",
                option="--map COLUMN=ITEM",
            )
        elif absent:
            # A misspelt name must not pass for an item that nobody answered.
            columns.problems.add(
                f"No column was found for {listed([names[target] for target in absent], most=36)}.",
                option=f"--map COLUMN={absent[0]}, or --map ={absent[0]} if the item was not asked",
            )

    def _forms_among(self, rows: Iterable[Row]) -> Iterator[Row]:
        names_instrument, has_status = "instrument" in self.columns, redcap.STATUS in self.columns
        others = untouched = 0
        for row in rows:
            if names_instrument and self._is_of_another_instrument(row):
                others += 1
            elif has_status and self._is_untouched(row):
                untouched += 1
            else:
                yield row
        for count, which in (
            (others, "of another instrument"),
            (untouched, "in which REDCap's form is untouched"),
        ):
            if count:
                self.preview.skipped += count
                self.preview.notes.append(f"Left out {counted(count, 'row')} {which}.")

    def _is_of_another_instrument(self, row: Row) -> bool:
        named, instrument = self.text(row, "instrument"), self.instrument
        if named in ("", instrument.key) or fold(named) in (instrument.key, fold(instrument.name)):
            return False
        # An export also holds the study's own forms, which are not known here.
        return self.is_blank(row.codes) or any(
            name_key(named) in (name_key(key), name_key(other.name))
            for key, other in all_instruments().items()
            if other is not instrument
        )

    def _leaves_out_totals(self, row: Row) -> bool:
        """A first cell of "Total" or "Average" may also be somebody's surgery or fitness."""
        if "participant" in self.columns:
            names_nobody = self.text(row, "participant").lower() in ("", *TOTALS)
        else:
            names_nobody = not self.is_readable(row.codes) or self.is_blank(row.codes)
        if names_nobody:
            self.preview.skipped += 1
            self.preview.warnings.add("Left out: this is a row of totals.", row.number)
        return names_nobody

    def _is_untouched(self, row: Row) -> bool:
        return self.is_blank(row.codes) and not redcap.is_complete(self.text(row, redcap.STATUS))

    def _note_blank_words(self, seen: Iterable[str]) -> None:
        if words := sorted(set(map(quoted, seen))):
            self.preview.notes.append(f"Read {listed(words)} as no answer.")
