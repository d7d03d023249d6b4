from typing import IO

from django.conf import settings
from django.db import connection
from django.db.models import BinaryField, Model
from django.utils import timezone

from config.backup import databases
from config.backup.archive import Manifest, TableEntry, Writer, writing
from config.backup.schema import Schema, fields_of
from core.errors import QolectError
from core.progress import OnProgress
from core.version import __version__

ROWS_AT_A_TIME = 500
FILE_CHUNKS_AT_A_TIME = 2


def write_backup(stream: IO[bytes], *, on_progress: OnProgress) -> Manifest:
    """Takes the database as it is, so a backup can be made between an upgrade and its `migrate`."""
    with databases.snapshot():
        made_at, schema = timezone.now(), Schema.of_database()
        with writing(stream) as writer:
            tables = []
            for model in schema.models.values():
                tables.append(_write_table(writer, model))
                on_progress(len(tables), len(schema.models))
            manifest = Manifest(
                version=__version__,
                made_at=made_at.isoformat(timespec="seconds"),
                database=connection.display_name,
                link_key=settings.LINK_KEY,
                migrations=schema.migrations,
                tables=tables,
            )
            writer.finish(manifest)
    return manifest


def require_understood(schema: Schema) -> None:
    if not schema.migrations:
        raise QolectError(
            f"There is nothing to back up: the database {connection.settings_dict['NAME']} is empty. "
            "Run this with the server's own QOLECT_HOME and DATABASE_URL."
        )
    if schema.unknown:
        raise QolectError(
            f"The database is from a later version (it has the migration {schema.unknown[0]}). "
            "Back it up with that version."
        )


def _write_table(writer: Writer, model: type[Model]) -> TableEntry:
    name, fields = model._meta.db_table, fields_of(model)
    holds_files = any(isinstance(field, BinaryField) for field in fields.values())
    rows = model._base_manager.order_by("pk").values_list(*(field.attname for field in fields.values()))
    count = writer.add_rows(name, rows.iterator(FILE_CHUNKS_AT_A_TIME if holds_files else ROWS_AT_A_TIME))
    return TableEntry(name, list(fields), count, databases.last_id(model))
