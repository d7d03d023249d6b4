"""What SQLite and PostgreSQL each need to be told in their own way."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction
from django.db.models import Model

_SEQUENCE = "pg_get_serial_sequence(%s, %s)::regclass"
quote = connection.ops.quote_name


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query sees the same moment, and no writer waits."""
    if connection.vendor == "postgresql":
        with transaction.atomic():
            run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        # atomic() would take the write lock.
        run("BEGIN DEFERRED")
        try:
            yield
        finally:
            connection.rollback()


@contextmanager
def rebuilding() -> Iterator[None]:
    """One transaction, in which tables may be dropped and migrated too."""
    # SQLite migrates only with its foreign keys off, and they cannot be switched within a transaction.
    with connection.constraint_checks_disabled(), transaction.atomic():
        yield


def keep_others_out(tables: Collection[str]) -> None:
    """Until the transaction ends. On SQLite it has the write lock already."""
    if tables and connection.vendor == "postgresql":
        run(f"LOCK TABLE {', '.join(map(quote, tables))} IN ACCESS EXCLUSIVE MODE")


def drop(tables: Collection[str]) -> None:
    if connection.vendor != "postgresql":
        for table in tables:
            run(f"DROP TABLE {quote(table)}")
    elif tables:
        # Without CASCADE, somebody's own view on these tables stops the restore, and is not lost.
        run(f"DROP TABLE {', '.join(map(quote, tables))}")


def last_id(model: type[Model]) -> int | None:
    table, field = model._meta.db_table, model._meta.auto_field
    if field is None:
        return None
    if connection.vendor == "postgresql":
        row = run(f"SELECT pg_sequence_last_value({_SEQUENCE})", quote(table), field.column)
    else:
        row = run("SELECT seq FROM sqlite_sequence WHERE name = %s", table)
    return (row[0] or None) if row else None


def set_last_id(model: type[Model], value: int) -> None:
    table = model._meta.db_table
    if connection.vendor == "postgresql":
        run(f"SELECT setval({_SEQUENCE}, %s)", quote(table), model._meta.pk.column, value)
    else:
        run("DELETE FROM sqlite_sequence WHERE name = %s", table)
        run("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", table, value)


def run(statement: str, *parameters: Any) -> Any:
    """Gives the first row, if there is one."""
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        return cursor.fetchone() if cursor.description else None
