"""A row per column of other tables."""

from collections import defaultdict
from collections.abc import Iterable

from scoring.exports.batch import Row, batches_of_rows
from scoring.exports.names import stata_names
from scoring.exports.table import Column, ExportTable, Kind

COLUMNS = (
    Column("column", Kind.TEXT, "Name of the column"),
    Column("tables", Kind.TEXT, "The tables that have it, with spaces between"),
    Column("label", Kind.TEXT, "What it holds"),
    Column("type", Kind.TEXT, "Its type"),
    Column("codes", Kind.TEXT, "What each value stands for"),
    Column("minimum", Kind.NUMBER, "Lowest possible score"),
    Column("maximum", Kind.NUMBER, "Highest possible score"),
    Column("note", Kind.TEXT, "Direction, missing rule or source of the text"),
    Column("stata_name", Kind.TEXT, "Its name in a Stata file, where that is shorter"),
)


def codebook_table(tables: Iterable[ExportTable]) -> ExportTable:
    found: dict[tuple[str, Row], list[str]] = defaultdict(list)
    for table in tables:
        short_names = stata_names(column.name for column in table.columns)
        for column, short_name in zip(table.columns, short_names, strict=True):
            meaning = (
                column.label,
                column.kind.value,
                " | ".join(f"{code}={label}" for code, label in column.codes.items()),
                *(column.range or (None, None)),
                column.note,
                None if short_name == column.name else short_name,
            )
            found[column.name, meaning].append(table.name)
    rows = [(name, " ".join(homes), *meaning) for (name, meaning), homes in found.items()]
    return ExportTable("codebook", COLUMNS, batches_of_rows(rows), rows.__len__)
