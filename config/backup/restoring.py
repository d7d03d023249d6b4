"""Rebuilds the tables as the backup knew them, fills them, and migrates forward, all in one transaction.

Rows go in by plain SQL, so nothing is rescored, audited or mailed. The audit trail's triggers go with
the old table, and come back with the last migrate.
"""

from collections.abc import Callable, Iterable
from typing import Any

from django.apps import apps
from django.contrib.auth.models import Permission
from django.contrib.contenttypes.models import ContentType
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Field, Model

from config.backup import databases
from config.backup.archive import Reader, TableEntry
from config.backup.databases import quote
from config.backup.schema import Schema, fields_of
from core.commands import migrate
from core.errors import QolectError
from core.progress import OnProgress
from surveys.models import Heartbeat

# These fill by themselves in an installation that nobody has used.
_HOUSEKEEPING = (MigrationRecorder.Migration, ContentType, Permission, Session, Heartbeat)


def check_backup(backup: Reader) -> Schema:
    manifest = backup.manifest
    schema = Schema(manifest.migrations)
    if schema.unknown:
        raise QolectError(
            f"{backup.name} is from a later version: Qolect {manifest.version}, "
            f"with the migration {schema.unknown[0]}. Upgrade this installation first."
        )
    expected = {name: set(fields_of(model)) for name, model in schema.models.items()}
    found = {table.name: set(table.columns) for table in manifest.tables}
    if odd := sorted(name for name in expected | found if expected.get(name) != found.get(name)):
        raise QolectError(f"{backup.name} is damaged: {odd[0]} is not as its migrations describe it.")
    backup.check()
    return schema


def replace_database(backup: Reader, schema: Schema, *, overwrite: bool, on_progress: OnProgress) -> None:
    with databases.rebuilding():
        present = _our_tables()
        databases.keep_others_out(present)
        if not overwrite and _hold_data(present):
            raise QolectError(
                f"The database {connection.settings_dict['NAME']} holds data, so nothing was restored. "
                "To replace all of it, back it up first and then add --overwrite."
            )
        databases.drop(present)
        _apply(lambda migration: migration in schema.migrations)
        _fill(backup, schema, on_progress)
        _apply(lambda migration: migration not in schema.migrations)
        migrate()  # for what follows every migrate: permissions and triggers


def _apply(wanted: Callable[[str], bool]) -> None:
    def after_step(step: str, *_: Any) -> None:
        # In place of a commit: PostgreSQL alters no table whose checks are still deferred.
        if step == "apply_success":
            connection.check_constraints()

    executor = MigrationExecutor(connection, after_step)
    latest = executor.loader.graph.leaf_nodes()
    plan = executor.migration_plan(latest, clean_start=True)
    executor.migrate(latest, plan=[step for step in plan if wanted(str(step[0]))])


def _our_tables() -> list[str]:
    """Also those of an earlier or a later version, which go by the name of their app."""
    current = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    current.add(MigrationRecorder.Migration._meta.db_table)
    prefixes = tuple(f"{app}_" for app, _ in MigrationRecorder(connection).applied_migrations())
    names = connection.introspection.table_names()
    return [name for name in names if name in current or name.startswith(prefixes)]


def _hold_data(tables: Iterable[str]) -> bool:
    telling = set(tables) - {model._meta.db_table for model in _HOUSEKEEPING}
    return any(databases.run(f"SELECT 1 FROM {quote(table)} LIMIT 1") for table in telling)


def _fill(backup: Reader, schema: Schema, on_progress: OnProgress) -> None:
    done, total = 0, sum(table.rows for table in backup.manifest.tables)
    try:
        for table in backup.manifest.tables:
            model, part = schema.models[table.name], table.name
            databases.run(f"DELETE FROM {quote(table.name)}")  # a migration may have added rows
            for rows in backup.batches(table):
                _insert(model, table, rows)
                done += len(rows)
                on_progress(done, total)
            if table.last_id:
                databases.set_last_id(model, table.last_id)
        part = "the references between tables"
        connection.check_constraints()
    except (DataError, IntegrityError, TypeError, ValidationError, ValueError) as error:
        raise QolectError(f"Nothing was restored, as the database refuses {part}: {error}") from None


def _insert(model: type[Model], table: TableEntry, rows: list[list[Any]]) -> None:
    by_column = fields_of(model)
    fields = [by_column[column] for column in table.columns]
    columns, places = ", ".join(map(quote, table.columns)), ", ".join(["%s"] * len(fields))
    with connection.cursor() as cursor:
        values = [[_stored(*pair, cursor.db) for pair in zip(fields, row, strict=True)] for row in rows]
        cursor.executemany(f"INSERT INTO {quote(table.name)} ({columns}) VALUES ({places})", values)


def _stored(field: Field, value: Any, database: Any) -> Any:
    if value is None and field.null:
        return None
    return field.get_db_prep_value(field.to_python(value), database)
