"""SQL that is written once, and on PostgreSQL planned once for each connection."""

from collections.abc import Sequence
from itertools import count
from typing import Any
from weakref import WeakSet

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, Field

_numbers = count()


class Slot(Expression):
    """Stands for one of the values that a statement is run with."""

    def __init__(self, index: int) -> None:
        super().__init__(Field())
        self.index = index

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return (f"${self.index + 1}", []) if connection.vendor == "postgresql" else ("%s", [self])


class Statement:
    def __init__(self, sql: str, parameters: Sequence[Any]) -> None:
        self.sql, self.parameters, self.name = sql, parameters, f"qolect_{next(_numbers)}"
        self._prepared_on: WeakSet[Any] = WeakSet()

    def call(self, connection: Any, values: Sequence[Any]) -> tuple[str, Sequence[Any]]:
        """What to execute on this connection, which is open."""
        if connection.vendor != "postgresql":
            return self.sql, [values[p.index] if isinstance(p, Slot) else p for p in self.parameters]
        if connection.connection not in self._prepared_on:
            # It lasts as long as the pooled connection, whatever becomes of the transaction.
            with connection.wrap_database_errors:
                connection.connection.execute(f"PREPARE {self.name} AS {self.sql}", self.parameters)
            self._prepared_on.add(connection.connection)
        return f"EXECUTE {self.name}({','.join(['%s'] * len(values))})", values


def fetch(statements: Sequence[Statement], value: int | str) -> list[list[Any]]:
    """The rows of each. Each starts when the one before has ended, and sees what was committed by then."""
    connection = connections[DEFAULT_DB_ALIAS]
    with connection.cursor() as cursor, connection.wrap_database_errors:
        calls = [statement.call(connection, [value]) for statement in statements]
        if connection.vendor != "postgresql":
            return [cursor.execute(*call).fetchall() for call in calls]
        # In one exchange, which costs more than these statements do.
        cursor.execute(";".join(sql for sql, _ in calls), [value] * len(calls))
        results = [cursor.fetchall()]
        while cursor.nextset():
            results.append(cursor.fetchall())
        return results
