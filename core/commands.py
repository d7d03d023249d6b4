"""What every management command shares: plain errors, a ready database and whole output files."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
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
    def output(self, path: str | None) -> Iterator[IO[bytes]]:
        """Yield standard output, or a file that appears only once it is whole."""
        if not path or path == "-":
            yield cast(IO[bytes], self.stdout.buffer)
            self.stdout.flush()
            return
        target = Path(path).resolve()
        if not target.parent.is_dir():
            raise QolectError(f"Cannot write {path}: there is no folder {target.parent}.")
        if target.exists() and not target.is_file():  # A device or a pipe cannot be replaced.
            with target.open("wb") as stream:
                yield stream
            return
        with NamedTemporaryFile(dir=target.parent, prefix=f".{target.name}.", delete=False) as draft:
            try:
                yield draft
                draft.close()
                Path(draft.name).replace(target)
            finally:
                Path(draft.name).unlink(missing_ok=True)


def migrate() -> None:
    call_command("migrate", interactive=False, verbosity=0)


def add_output_option(parser: CommandParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="write to this file, not to standard output")
