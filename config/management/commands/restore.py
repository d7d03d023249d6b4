import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.core.management import CommandParser
from django.db import DatabaseError

from config.backup import link_key
from config.backup.archive import Reader
from config.backup.restoring import check_backup, replace_database
from core.commands import QolectCommand
from core.errors import QolectError
from core.progress import progress_bar


class Command(QolectCommand):
    help = "Put a backup in place, on SQLite or PostgreSQL: all of it or nothing. Stop the servers first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="a backup, or - for standard input")
        choice = parser.add_mutually_exclusive_group()
        choice.add_argument("--overwrite", action="store_true", help="replace all data in the database")
        choice.add_argument(
            "--print-link-key", action="store_true", help="print the backup's link key, and restore nothing"
        )

    def prepare_database(self) -> None:
        """Nothing is touched until the file has been checked."""

    def handle(self, *, file: str, overwrite: bool, print_link_key: bool, **options: Any) -> None:
        with _seekable(file) as stream:
            backup = Reader(stream, file)
            if print_link_key:
                self.stdout.write(backup.manifest.link_key)
            else:
                self._restore(backup, overwrite)

    def _restore(self, backup: Reader, overwrite: bool) -> None:
        manifest, schema = backup.manifest, check_backup(backup)
        link_key.require_adoptable(backup)
        try:
            with progress_bar("Restoring") as on_progress:
                replace_database(backup, schema, overwrite=overwrite, on_progress=on_progress)
        except DatabaseError as error:
            raise QolectError(f"Nothing was restored. The database says: {error}") from None
        link_key.adopt(manifest.link_key)
        rows = sum(table.rows for table in manifest.tables)
        upgraded = "" if schema.is_current else ", and brought them up to this version"
        self.stderr.write(
            f"Restored {rows:,} rows as of {manifest.made_at}{upgraded}. "
            "Links work with the backup's key once Qolect is started again."
        )


@contextmanager
def _seekable(file: str) -> Iterator[IO[bytes]]:
    with nullcontext(sys.stdin.buffer) if file == "-" else Path(file).open("rb") as source:
        if source.seekable():
            yield source
            return
        with TemporaryFile() as copy:
            shutil.copyfileobj(source, copy)
            yield copy
