import os
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from config.backup.archive import Reader
from config.backup.link_key import key_fits_links
from config.backup.saving import write_backup
from config.backup.schema import Schema
from core.commands import QolectCommand
from core.errors import QolectError
from core.progress import progress_bar


class Command(QolectCommand):
    help = "Write the whole database and the link key to one file. People can go on answering meanwhile."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the file to write, or - for standard output")

    def prepare_database(self) -> None:
        """A backup changes nothing."""

    def handle(self, *, file: str, **options: Any) -> None:
        if file != "-":
            _require_replaceable(Path(file))
        with self.output(file) as stream, progress_bar("Backing up") as on_progress:
            if stream.isatty():
                raise QolectError("A terminal cannot show a backup. Name a file.")
            manifest = write_backup(stream, on_progress=on_progress)
            stream.flush()
            # On the disk before it takes the place of an earlier backup.
            if file != "-" and Path(stream.name).is_file():
                os.fsync(stream.fileno())
        rows = sum(table.rows for table in manifest.tables)
        key = "the link key" + (
            ", which is your SECRET_KEY" if settings.LINK_KEY == settings.SECRET_KEY else ""
        )
        self.stderr.write(
            f"Backed up {rows:,} rows as of {manifest.made_at}. The file is not encrypted, and holds "
            f"contact details and {key}. Keep it as safe as the database."
        )
        if Schema(manifest.migrations).is_current and not key_fits_links():
            raise QolectError(
                "But the newest link was made with another key, so it would not work after a restore. "
                "Back up again with the server's own LINK_KEY, SECRET_KEY and QOLECT_HOME."
            )


def _require_replaceable(path: Path) -> None:
    """A slip of the hand must not cost a file, least of all the database itself."""
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as stream:
            try:
                Reader(stream, str(path))
            except QolectError:
                raise QolectError(f"{path} exists and is not a backup. Choose another name.") from None
