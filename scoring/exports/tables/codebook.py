"""A row per column of other tables."""

from collections import defaultdict
from collections.abc import Iterable

from scoring.exports.batch import Row, batches_of_rows
from scoring.exports.names import spss_names, stata_names
from scoring.exports.table import Column, ExportTable, Kind

COLUMNS = (
    Column("column", Kind.TEXT, "Name of the column"),
    Column("tables", Kind.TEXT, "The tables that have it, with spaces between"),
    Column("label", Kind.TEXT, "What it holds"),
    Column("type", Kind.TEXT, "Its type"),
    Column("codes", Kind.TEXT, "What each value stands for"),
    Column("minimum", Kind.NUMBER, "Lowest possible value"),
    Column("maximum", Kind.NUMBER, "Highest possible value"),
    Column("note", Kind.TEXT, "Direction, rule, condition or source of the text"),
    Column("stata_name", Kind.TEXT, "Its name in a Stata file, where that is shorter"),
)
# The codebook has this column only where some name is too long for SPSS.
SPSS_NAME = Column("spss_name", Kind.TEXT, "Its name in an SPSS file, where that is shorter")


def codebook_table(tables: Iterable[ExportTable]) -> ExportTable:
    found: dict[tuple[str, Row], list[str]] = defaultdict(list)
    for table in tables:
        names = [column.name for column in table.columns]
        for column, *short_names in zip(table.columns, stata_names(names), spss_names(names), strict=True):
            meaning = (
                column.label,
                Kind.NUMBER.value if column.kind is Kind.EXACT else column.kind.value,
                " | ".join(f"{code}={label}" for code, label in column.codes.items()),
                *(column.range or (None, None)),
                column.note,
                *(None if name == column.name else name for name in short_names),
            )
            found[column.name, meaning].append(table.name)
    rows = [(name, " ".join(homes), *meaning) for (name, meaning), homes in found.items()]
    columns = (*COLUMNS, SPSS_NAME) if any(row[-1] for row in rows) else COLUMNS
    return ExportTable(
        "codebook", columns, batches_of_rows(row[: len(columns)] for row in rows), rows.__len__
    )
