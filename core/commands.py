"""What every management command shares: plain errors, a ready database and whole output files."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import IO, Any, cast

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from core.errors import OUT_OF_MEMORY, QolectError


class QolectCommand(BaseCommand):
    requires_system_checks = []
    needs_database = True

    def execute(self, *args: Any, **options: Any) -> Any:
        if sys.stderr.isatty():
            self.stderr.style_func = None  # Progress is no error, so it should not be red.
        try:
            if self.needs_database:
                self.prepare_database()
            return super().execute(*args, **options)
        except QolectError as error:
            raise CommandError(str(error)) from None
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        except OperationalError as error:
            raise CommandError(f"The database cannot be used: {error}") from None
        except MemoryError:
            raise CommandError(OUT_OF_MEMORY) from None
        except BrokenPipeError:  # The reader, such as `head`, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except OSError as error:
            raise CommandError(
                f"{error.filename}: {error.strerror}." if error.filename else str(error)
            ) from None

    def prepare_database(self) -> None:
        """Set up an empty database; one that holds data is upgraded only on request."""
        executor = MigrationExecutor(connection)
        if not executor.loader.applied_migrations:
            migrate()
        elif executor.migration_plan(executor.loader.graph.leaf_nodes()):
            raise QolectError(
                "The database is from an earlier version. Run the command backup, and then migrate."
            )

    @contextmanager
    def output(self, path: str | None, *, hold_back: bool = True) -> Iterator[IO[bytes]]:
        """Yield a stream whose bytes reach the file, or standard output, only once they are all there.

        Without `hold_back` a pipe gets them as they come, which suits only a format that shows a cut.
        """
        passing_on = _held_back if hold_back else nullcontext
        if not path or path == "-":
            with passing_on(cast(IO[bytes], self.stdout.buffer)) as stream:
                yield stream
            self.stdout.flush()
            return
        target = Path(path)
        if target.exists() and not target.is_file():  # A device or a pipe cannot be replaced.
            with target.open("wb") as device, passing_on(device) as stream:
                yield stream
            return
        target = target.resolve()
        if not target.parent.is_dir():
            raise QolectError(f"Cannot write {path}: there is no folder {target.parent}.")
        with NamedTemporaryFile(dir=target.parent, prefix=f".{target.name}.", delete=False) as draft:
            try:
                yield draft
                # The new file is on the disk before it takes the place of an earlier one.
                draft.flush()
                os.fsync(draft.fileno())
                Path(draft.name).replace(target)
            finally:
                Path(draft.name).unlink(missing_ok=True)


@contextmanager
def _held_back(destination: IO[bytes]) -> Iterator[IO[bytes]]:
    """The next program in a pipe never sees our exit status, and would take half a table for a whole one."""
    if destination.isatty():
        yield destination
        return
    with TemporaryFile() as whole:
        yield whole
        whole.seek(0)
        shutil.copyfileobj(whole, destination)


def migrate() -> None:
    call_command("migrate", interactive=False, verbosity=0)


def add_output_option(parser: CommandParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="write to this file, not to standard output")
