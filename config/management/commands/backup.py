import shutil
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.db import DatabaseError
from django.utils import timezone

from config.backup.archive import Manifest, Reader
from config.backup.saving import require_understood, write_backup
from config.backup.schema import Schema
from config.key_check import key_problem
from core.commands import QolectCommand
from core.errors import QolectError
from core.progress import progress_bar


class Command(QolectCommand):
    help = "Write the whole database and the link key to one file. People can go on answering meanwhile."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the file to write, or - for standard output")
        parser.add_argument(
            "--allow-wrong-key",
            action="store_true",
            help="save the data even though the link key does not fit the links in use",
        )

    def prepare_database(self) -> None:
        """A backup changes nothing."""

    def handle(self, *, file: str, allow_wrong_key: bool, **options: Any) -> None:
        earlier = None if file == "-" else _earlier_backup(Path(file))
        schema = Schema.of_database()
        require_understood(schema)
        self._check_key(schema, allow_wrong_key)
        # A backup that was cut short cannot be restored, so a pipe may have it with no copy on a disk.
        with self.output(file, hold_back=False) as stream, progress_bar("Backing up") as on_progress:
            if stream.isatty():
                raise QolectError("A terminal cannot show a backup. Name a file.")
            manifest = write_backup(stream, on_progress=on_progress)
            if earlier and earlier.link_key != manifest.link_key:
                self._keep(Path(file), earlier)
        rows = sum(table.rows for table in manifest.tables)
        key = "the link key" + (
            ", which is your SECRET_KEY" if settings.LINK_KEY == settings.SECRET_KEY else ""
        )
        self.stderr.write(
            f"Backed up {rows:,} rows as of {manifest.made_at}. The file is not encrypted, and holds "
            f"contact details and {key}. Keep it as safe as the database."
        )

    def _check_key(self, schema: Schema, allow_wrong_key: bool) -> None:
        try:
            problem = key_problem()
        except DatabaseError:
            if schema.is_current:
                raise
            # A backup must still be possible before `migrate`, whatever columns that will add.
            self.stderr.write("The link key was not checked, as the database is from an earlier version.")
            return
        if problem and not allow_wrong_key:
            raise QolectError(
                f"Nothing was backed up. {problem} To save the data meanwhile, add --allow-wrong-key."
            )
        if problem:
            self.stderr.write(problem)

    def _keep(self, path: Path, earlier: Manifest) -> None:
        """The earlier backup may hold the last copy of its key."""
        kept = f"{path}.until-{timezone.now():%Y%m%dT%H%M%S%f}"
        with path.open("rb") as source, self.output(kept) as copy:
            shutil.copyfileobj(source, copy)
        self.stderr.write(f"The backup of {earlier.made_at} holds another link key, and is kept as {kept}.")


def _earlier_backup(path: Path) -> Manifest | None:
    """A slip of the hand must not cost a file, least of all the database itself."""
    if not (path.is_file() and path.stat().st_size):
        return None
    with path.open("rb") as stream:
        try:
            return Reader(stream, str(path)).manifest
        except QolectError:
            raise QolectError(f"{path} exists and is not a backup. Choose another name.") from None
