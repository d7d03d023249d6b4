"""The backup file: a zip of a manifest and, for each table, a JSON array per row.

Every later release must open what this writes. A change of layout needs a new FORMAT, and a reader for each.
"""

import json
import zlib
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime, time
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.core.serializers.json import DjangoJSONEncoder

from core.errors import QolectError

FORMAT = 1
KIND = "Qolect backup"
MANIFEST = "manifest.json"
NOTICE = (
    "This file holds all study data, contact details, staff credentials and the key to participants' links. "
    "It is not encrypted. Open it with: qolect restore FILE"
)
BYTES_AT_A_TIME = 2**20
# What zipfile and json raise for bytes that are not as they were written.
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, TypeError, ValueError)


@dataclass(frozen=True)
class TableEntry:
    name: str
    columns: list[str]
    rows: int
    # The highest id ever given out. Its row may be gone while the audit trail still names it.
    last_id: int | None


@dataclass(frozen=True)
class Manifest:
    version: str
    made_at: str
    database: str
    link_key: str
    # Each as `app.name`.
    migrations: list[str]
    tables: list[TableEntry]


class Writer:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive

    def add_rows(self, table: str, rows: Iterable[Sequence[Any]]) -> int:
        encode, count = _ExactEncoder(separators=(",", ":")).encode, 0
        with self._archive.open(_member(table), "w", force_zip64=True) as member:
            for row in rows:
                member.write(f"{encode(row)}\n".encode())
                count += 1
        return count

    def finish(self, manifest: Manifest) -> None:
        """Until this is done the file is no backup, so a broken-off one cannot pass for whole."""
        content = {"kind": KIND, "format": FORMAT, "notice": NOTICE, **asdict(manifest)}
        self._archive.writestr(MANIFEST, json.dumps(content, indent=1))


@contextmanager
def writing(stream: IO[bytes]) -> Iterator[Writer]:
    with ZipFile(stream, "w", ZIP_DEFLATED) as archive:
        yield Writer(archive)


class Reader:
    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.name = name
        try:
            self._archive = ZipFile(stream)
            content = json.loads(self._archive.read(MANIFEST))
            kind, written_in, version = content["kind"], int(content["format"]), content["version"]
        except _DAMAGE:
            kind = None
        if kind != KIND:
            raise QolectError(f"{name} is not a Qolect backup, or it was cut short or damaged.")
        if written_in > FORMAT:
            raise QolectError(
                f"{name} is in backup format {written_in}, from a later Qolect ({version}). "
                "Upgrade this installation first."
            )
        with self._noticing_damage(MANIFEST):
            self.manifest = Manifest(
                **{key: content[key] for key in ("version", "made_at", "database", "link_key", "migrations")},
                tables=[TableEntry(**table) for table in content["tables"]],
            )

    def check(self) -> None:
        """Read it all, which compares each table with its checksum."""
        for table in self.manifest.tables:
            found = sum(map(len, self._lines(table)))
            if found != table.rows:
                raise QolectError(f"{self.name} is damaged: {table.name} has {found} of {table.rows} rows.")

    def batches(self, table: TableEntry) -> Iterator[list[list[Any]]]:
        for lines in self._lines(table):
            with self._noticing_damage(table.name):
                rows = [json.loads(line) for line in lines]
            yield rows

    def _lines(self, table: TableEntry) -> Iterator[list[bytes]]:
        with self._noticing_damage(table.name), self._archive.open(_member(table.name)) as member:
            while lines := member.readlines(BYTES_AT_A_TIME):
                yield lines

    @contextmanager
    def _noticing_damage(self, part: str) -> Iterator[None]:
        try:
            yield
        except _DAMAGE:
            raise QolectError(f"{self.name} is damaged: {part} cannot be read.") from None


class _ExactEncoder(DjangoJSONEncoder):
    def default(self, o: Any) -> Any:
        if isinstance(o, datetime | time):  # Django's own would cut these to milliseconds
            return o.isoformat()
        if isinstance(o, bytes | memoryview):
            return b64encode(o).decode()
        return super().default(o)


def _member(table: str) -> str:
    return f"tables/{table}.jsonl"
