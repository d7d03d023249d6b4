"""SPSS and Stata files, with variable and value labels."""

import shutil
from array import array
from collections.abc import Callable, Iterator, Mapping, MutableSequence, Sequence
from contextlib import contextmanager
from datetime import date
from math import nan
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from core.errors import QolectError
from scoring.exports.names import spss_names, stata_names
from scoring.exports.table import Column, ExportTable, Kind

SPSS_LABEL_BYTES, SPSS_VALUE_LABEL_BYTES, SPSS_TEXT_BYTES = 256, 120, 32_767
STATA_LABEL_CHARACTERS, STATA_VALUE_LABEL_BYTES, STATA_VARIABLES = 80, 2000, 32_767
STATA_ALL_LABELS_BYTES, STATA_LARGEST_CODE = 31_000, 2_147_483_620
_SPSS_FORMATS = {Kind.INTEGER: "F8.0", Kind.NUMBER: "F12.6", Kind.EXACT: "F20.6", Kind.DATE: "SDATE10"}
_SPSS_EPOCH, _UNIX_EPOCH = date(1582, 10, 14), date(1970, 1, 1)


def write_sav(table: ExportTable, stream: IO[bytes]) -> None:
    import pyreadstat

    names = spss_names(column.name for column in table.columns)
    frame = _frame(
        table,
        names,
        {
            Kind.DATE: lambda day: (day - _SPSS_EPOCH).total_seconds(),
            Kind.TEXT: lambda text: _cut(text, SPSS_TEXT_BYTES),
        },
    )
    columns = dict(zip(names, table.columns, strict=True))
    with _copied_to(stream) as path:
        pyreadstat.write_sav(
            frame,
            path,
            column_labels=[_cut(column.label, SPSS_LABEL_BYTES) for column in table.columns],
            variable_value_labels={
                name: _value_labels(each, SPSS_VALUE_LABEL_BYTES)
                for name, each in columns.items()
                if each.has_value_labels
            },
            variable_format={
                name: _spss_format(each, frame[name]) for name, each in columns.items() if not each.is_text
            },
            row_compress=True,
        )


def write_dta(table: ExportTable, stream: IO[bytes]) -> None:
    import pandas

    if len(table.columns) > STATA_VARIABLES:
        raise QolectError(
            f"A Stata file holds {STATA_VARIABLES:,} columns. Choose fewer visits or instruments."
        )
    names = stata_names(column.name for column in table.columns)
    frame = _frame(table, names, {Kind.DATE: lambda day: (day - _UNIX_EPOCH).days})
    columns = dict(zip(names, table.columns, strict=True))
    dates = [name for name, column in columns.items() if column.kind is Kind.DATE]
    for name in dates:
        frame[name] = pandas.to_datetime(frame[name], unit="D")
    # Not pyreadstat, which cannot label the values of a variable whose name has the full 32 characters.
    with _copied_to(stream) as path:
        frame.to_stata(
            path,
            version=118,
            write_index=False,
            convert_dates=dict.fromkeys(dates, "td"),
            variable_labels={name: each.label[:STATA_LABEL_CHARACTERS] for name, each in columns.items()},
            value_labels={
                name: _value_labels(
                    each, min(STATA_VALUE_LABEL_BYTES, STATA_ALL_LABELS_BYTES // len(each.codes))
                )
                for name, each in columns.items()
                if _stata_can_label(each)
            },
        )


def _frame(table: ExportTable, names: Sequence[str], converters: Mapping[Kind, Callable[[Any], Any]]) -> Any:
    """Each column gets its type from its kind, even where it is empty throughout."""
    import pandas

    converters = {Kind.NUMBER: lambda number: round(number, 6), **converters}
    cells: list[MutableSequence[Any]] = [[] if each.is_text else array("d") for each in table.columns]
    for batch in table.batches:
        for column, stored, values in zip(table.columns, cells, batch, strict=True):
            empty = "" if column.is_text else nan
            convert = converters.get(column.kind, lambda value: value)
            converted = {value: empty if value is None else convert(value) for value in set(values)}
            stored.extend(map(converted.__getitem__, values))
    return pandas.DataFrame(
        {
            name: pandas.Series(stored, dtype=object if column.is_text else float)
            for name, column, stored in zip(names, table.columns, cells, strict=True)
        }
    )


def _value_labels(column: Column, size: int) -> dict[Any, str]:
    return {code: _cut(label, size) for code, label in column.codes.items()}


def _stata_can_label(column: Column) -> bool:
    """Stata has labels only for whole numbers of four bytes."""
    is_coded = column.kind is Kind.INTEGER and column.has_value_labels
    return is_coded and max(map(abs, column.codes)) <= STATA_LARGEST_CODE


def _spss_format(column: Column, values: Any) -> str:
    """SPSS shows a number that is wider than its format with an exponent."""
    is_wide = column.kind is Kind.INTEGER and values.abs().max() >= 10**7
    return "F16.0" if is_wide else _SPSS_FORMATS[column.kind]


def _cut(text: str, size: int) -> str:
    """At most this many bytes, ending on a whole character."""
    return text.encode()[:size].decode(errors="ignore")


@contextmanager
def _copied_to(stream: IO[bytes]) -> Iterator[str]:
    """pyreadstat writes only to a path, and pandas only to a stream that can seek."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "table")
        yield str(path)
        with path.open("rb") as file:
            shutil.copyfileobj(file, stream)
