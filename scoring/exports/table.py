"""What every table is, and every format writes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from operator import itemgetter
from typing import Any, Self

from scoring.exports.batch import Batch, Row
from scoring.exports.names import distinct


class Kind(StrEnum):
    TEXT = "text"
    INTEGER = "integer"
    NUMBER = "number"
    # A number that somebody gave keeps all its decimals, where one that was worked out is rounded to six.
    EXACT = "exact number"
    DATE = "date"
    # ISO 8601 text, as no workbook or statistics file has a type that keeps an offset.
    TIME = "time"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    label: str
    # What each value stands for, where there is a fixed list.
    codes: Mapping[Any, str] = field(default_factory=dict)
    range: tuple[float | None, float | None] | None = None
    note: str = ""
    # A calendar date, a time or free text, which a de-identified export leaves out.
    identifying: bool = False
    # The codes of such a column have labels even where they are words or decimals.
    is_choice: bool = False

    @property
    def is_text(self) -> bool:
        return self.kind in (Kind.TEXT, Kind.TIME)

    @property
    def has_value_labels(self) -> bool:
        return (self.kind is Kind.INTEGER or self.is_choice) and bool(self.codes)


@dataclass(frozen=True)
class ExportTable:
    name: str
    columns: Sequence[Column]
    # Read from the database as they are asked for, and only once.
    batches: Iterable[Batch]
    # Roughly how many rows there are, for showing progress and telling a big file from a small one.
    count: Callable[[], int]

    def rows(self) -> Iterator[Row]:
        for batch in self.batches:
            yield from zip(*batch, strict=True)

    def without_identifying_columns(self) -> Self:
        keep = itemgetter(*(index for index, column in enumerate(self.columns) if not column.identifying))
        return replace(self, columns=keep(self.columns), batches=map(keep, self.batches))

    def with_distinct_names(self) -> Self:
        """An item's key and a visit's code can run together into the name of another column."""
        names = distinct([column.name for column in self.columns])
        columns = [
            each if each.name == name else replace(each, name=name)
            for each, name in zip(self.columns, names, strict=True)
        ]
        return replace(self, columns=columns)

    def with_labels_for_codes(self) -> Self:
        def labelled(batch: Batch) -> Batch:
            return [
                list(map(column.codes.get, cells, cells)) if column.has_value_labels else cells
                for column, cells in zip(self.columns, batch, strict=True)
            ]

        columns = [
            replace(column, kind=Kind.TEXT, is_choice=False) if column.has_value_labels else column
            for column in self.columns
        ]
        return replace(self, columns=columns, batches=map(labelled, self.batches))
