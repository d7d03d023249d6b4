"""What every table is, and every format writes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from operator import itemgetter
from typing import Any, Self

# One value per column. None is an empty cell, and so is empty text.
Row = Sequence[Any]


class Kind(StrEnum):
    TEXT = "text"
    INTEGER = "integer"
    NUMBER = "number"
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
    range: tuple[float, float] | None = None
    note: str = ""
    # A calendar date, a time or free text, which a de-identified export leaves out.
    identifying: bool = False

    @property
    def is_text(self) -> bool:
        return self.kind in (Kind.TEXT, Kind.TIME)

    @property
    def has_value_labels(self) -> bool:
        return self.kind is Kind.INTEGER and bool(self.codes)


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[Column]
    # Read from the database as they are asked for, and only once.
    rows: Iterable[Row]
    # Roughly how many rows there are, for showing progress and telling a big file from a small one.
    count: Callable[[], int]

    def without_identifying_columns(self) -> Self:
        keep = itemgetter(*(index for index, column in enumerate(self.columns) if not column.identifying))
        return replace(self, columns=keep(self.columns), rows=map(keep, self.rows))

    def with_labels_for_codes(self) -> Self:
        labels = [column.codes if column.has_value_labels else {} for column in self.columns]
        columns = [
            replace(column, kind=Kind.TEXT) if column.has_value_labels else column for column in self.columns
        ]
        rows = (
            [codes.get(value, value) for codes, value in zip(labels, row, strict=True)] for row in self.rows
        )
        return replace(self, columns=columns, rows=rows)
