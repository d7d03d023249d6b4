"""Puts tables and a format together as one file."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import IO

from core.progress import OnProgress
from participants.access import Access
from participants.audit import Actor
from scoring.actions.exports import release_export
from scoring.exports.batch import Batch
from scoring.exports.formats.csv import csv_pieces
from scoring.exports.formats.labelled import write_dta, write_sav
from scoring.exports.formats.pack import write_pack
from scoring.exports.formats.xlsx import write_xlsx
from scoring.exports.methods import methods_note
from scoring.exports.options import Options, right_to_export
from scoring.exports.selection import Selection
from scoring.exports.table import ExportTable
from scoring.exports.tables.audit import audit_table
from scoring.exports.tables.codebook import codebook_table
from scoring.exports.tables.forms import forms_table, forms_tables_by_instrument
from scoring.exports.tables.qalys import qalys_table
from scoring.exports.tables.wide import participants_table, visits_table
from scoring.reports.qalys import utility_instruments
from surveys.models.administration import AdministrationQuerySet

# A workbook of this many cells takes a few seconds.
BIG_FILE_CELLS = 500_000
# An export above one of these sizes has to take its turn.
HEAVY_PARTICIPANTS, HEAVY_CSV_CELLS, HEAVY_CELLS = 1000, 500_000, 50_000

_BUILDERS: dict[str, Callable[[Selection], ExportTable]] = {
    "forms": forms_table,
    "visits": visits_table,
    "participants": participants_table,
    "qalys": qalys_table,
    "audit": audit_table,
}


class Export:
    """Holds no data until it is read, which can be done once."""

    def __init__(self, access: Access, options: Options, forms: AdministrationQuerySet | None = None) -> None:
        self.access, self.options = access, options
        self.selection = Selection(access, options, forms)
        self._hand_picked = forms is not None
        self.tables = self._tables()
        # Of the main table, counted by `write`.
        self.rows_written = 0

    @property
    def file_name(self) -> str:
        options = self.options
        parts = [self.access.study.code, "analysis" if options.format == "zip" else options.table]
        if options.deidentify:
            parts.append("deidentified")
        return f"{'-'.join(parts)}.{options.format.removesuffix('-excel')}"

    @property
    def main_table(self) -> str:
        return "forms" if self.options.format == "zip" else self.options.table

    @property
    def is_csv(self) -> bool:
        return self.options.format in ("csv", "csv-excel")

    def is_big(self) -> bool:
        """Too slow for somebody to wait for in a browser."""
        return not self.is_csv and self._cells > BIG_FILE_CELLS

    def is_heavy(self) -> bool:
        """Slow enough that several at once would hold participants up."""
        # Even a table of few cells, such as QALYs, reads the forms of all these people.
        if self.main_table != "codebook" and self.selection.participants.count() > HEAVY_PARTICIPANTS:
            return True
        return self._cells > (HEAVY_CSV_CELLS if self.is_csv else HEAVY_CELLS)

    @cached_property
    def _cells(self) -> int:
        return sum(table.count() * len(table.columns) for table in self.tables)

    def write(self, stream: IO[bytes], *, by: Actor, via: str, on_progress: OnProgress | None = None) -> None:
        self.tables = list(map(self._counted, self.tables))
        if on_progress:
            self.tables = _reporting(self.tables, on_progress)
        self._release(by, via)
        match self.options.format:
            case "csv" | "csv-excel":
                stream.writelines(csv_pieces(self.tables[0], for_excel=self.options.format == "csv-excel"))
            case "xlsx":
                write_xlsx(self.tables, stream)
            case "sav":
                write_sav(self.tables[0], stream)
            case "dta":
                write_dta(self.tables[0], stream)
            case _:
                with_qalys = any(table.name == "qalys" for table in self.tables)
                write_pack(self.tables, methods_note(self.selection, with_qalys=with_qalys), stream)

    def _counted(self, table: ExportTable) -> ExportTable:
        def count(batch: Batch) -> Batch:
            self.rows_written += len(batch[0])
            return batch

        # A workbook's sheets, but for its codebook, are parts of one table.
        is_part = self.options.format == "xlsx" and table is not self.tables[-1]
        is_main = is_part or table is self.tables[0]
        return replace(table, batches=map(count, table.batches)) if is_main else table

    def _release(self, by: Actor, via: str) -> None:
        details = self.options.as_query() | {"via": via}
        if self._hand_picked:
            details["forms selected"] = self.tables[0].count()
        release_export(self.access.study, can=right_to_export(self.options.table), details=details, by=by)

    def _tables(self) -> list[ExportTable]:
        table, file_format = self.options.table, self.options.format
        if file_format == "zip":
            data = self._data_tables()
            return [*data, codebook_table(data)]
        if table == "codebook":
            return [codebook_table(self._data_tables())]
        whole = self._build(table)
        if file_format != "xlsx":
            return [whole]
        sheets = [whole]
        if table == "forms":
            sheets = [self._shaped(sheet) for sheet in forms_tables_by_instrument(self.selection)] or sheets
        return [*sheets, codebook_table([whole])]

    def _data_tables(self) -> list[ExportTable]:
        names, options = ["forms", "visits", "participants"], self.options
        measures = set(utility_instruments(list(self.access.study.schedule))) & set(
            self.selection.instruments
        )
        # QALYs need every visit, and so would tell of forms that these filters leave out.
        if measures and not (options.visits or options.first_day or options.last_day):
            names.append("qalys")
        return [self._build(name) for name in names]

    def _build(self, name: str) -> ExportTable:
        return self._shaped(_BUILDERS[name](self.selection))

    def _shaped(self, table: ExportTable) -> ExportTable:
        table = table.with_distinct_names()
        if self.options.deidentify:
            table = table.without_identifying_columns()
        return table.with_labels_for_codes() if self.options.labels else table


def _reporting(tables: Sequence[ExportTable], on_progress: OnProgress) -> list[ExportTable]:
    done, total = 0, sum(table.count() for table in tables)

    def counted(batch: Batch) -> Batch:
        nonlocal done
        done += len(batch[0])
        on_progress(min(done, total), total)
        return batch

    return [replace(table, batches=map(counted, table.batches)) for table in tables]
