"""A zip of CSV files, with an R script that reads them and a note on methods."""

from collections.abc import Mapping, Sequence
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.template.loader import render_to_string

from scoring.exports.formats.csv import csv_pieces
from scoring.exports.table import ExportTable, Kind


def write_pack(tables: Sequence[ExportTable], methods_note: str, stream: IO[bytes]) -> None:
    sizes = {}
    with ZipFile(stream, "w") as pack:
        for table in tables:
            with pack.open(_entry(f"{table.name}.csv"), "w", force_zip64=True) as file:
                sizes[table.name] = sum(map(file.write, csv_pieces(table)))
        pack.writestr(_entry("read.R"), _r_script(tables, sizes))
        pack.writestr(_entry("methods.md"), methods_note)


def _entry(name: str) -> ZipInfo:
    """With no time on it, so that the same data gives the same zip."""
    entry = ZipInfo(name)
    entry.compress_type, entry.external_attr = ZIP_DEFLATED, 0o644 << 16
    return entry


def _r_script(tables: Sequence[ExportTable], sizes: Mapping[str, int]) -> str:
    levels = {
        column.name: ", ".join(map(_r_text, column.codes))
        for table in tables
        for column in table.columns
        if column.kind is Kind.TEXT and column.codes
    }
    names = [table.name for table in tables if table.name != "codebook"]
    return render_to_string("scoring/exports/read.R", {"tables": names, "levels": levels, "sizes": sizes})


def _r_text(text: str) -> str:
    """In ASCII, so that the script reads alike in every locale."""
    plain = (each if " " <= each <= "~" and each not in '"\\' else f"\\U{{{ord(each):x}}}" for each in text)
    return '"' + "".join(plain) + '"'
