"""For the few queries that every answer runs. Writing and planning them takes longer than running them."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from itertools import count
from typing import Any, Generic, TypeVar
from weakref import WeakSet

from django.db import connections
from django.db.models import Expression, Field, QuerySet

Row = TypeVar("Row")

_numbers = count()


class _Slot(Expression):
    """Stands for the value."""

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return ("$1", []) if connection.vendor == "postgresql" else ("%s", [_Slot])


class CompiledQuery(Generic[Row]):
    """`CompiledQuery(build)(value)` gives `list(build(value))`. `build` may only filter by the value."""

    def __init__(self, build: Callable[[Any], QuerySet[Any, Row]]) -> None:
        self.build, self.name = build, f"qolect_{next(_numbers)}"
        self._prepared_on: WeakSet[Any] = WeakSet()

    def __call__(self, value: int | str) -> list[Row]:
        queryset, compiler, _ = self._compiled
        # Copies, as threads share this object and each has a connection of its own.
        queryset, compiler = queryset.all(), copy(compiler)
        compiler.connection = connections[queryset.db]
        compiler.as_sql = lambda: self._statement(compiler.connection, value)
        queryset.query.get_compiler = lambda *_, **__: compiler  # type: ignore[method-assign]
        return list(queryset)

    @cached_property
    def _compiled(self) -> tuple[QuerySet[Any, Row], Any, tuple[str, Any]]:
        queryset = self.build(_Slot(Field()))
        compiler = queryset.query.get_compiler(queryset.db)
        return queryset, compiler, compiler.as_sql()

    def _statement(self, connection: Any, value: int | str) -> tuple[str, list[Any]]:
        sql, parameters = self._compiled[2]
        if connection.vendor != "postgresql":
            return sql, [value if each is _Slot else each for each in parameters]
        connection.ensure_connection()
        if connection.connection not in self._prepared_on:
            # It lasts as long as the pooled connection, whatever becomes of the transaction.
            with connection.wrap_database_errors:
                connection.connection.execute(f"PREPARE {self.name} AS {sql}", parameters)
            self._prepared_on.add(connection.connection)
        return f"EXECUTE {self.name}(%s)", [value]
