"""For the few queries that every answer runs. Writing their SQL takes Django longer than running it."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Any, Generic, TypeVar

from django.db import connections
from django.db.models import Expression, Field, QuerySet

Row = TypeVar("Row")


class _Slot(Expression):
    """Stands for the value, in the query and among its parameters."""

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [_Slot]


class CompiledQuery(Generic[Row]):
    """`CompiledQuery(build)(value)` gives `list(build(value))`. `build` may only filter by the value."""

    def __init__(self, build: Callable[[Any], QuerySet[Any, Row]]) -> None:
        self.build = build

    @cached_property
    def _compiled(self) -> tuple[QuerySet[Any, Row], Any, str, Any]:
        queryset = self.build(_Slot(Field()))
        compiler = queryset.query.get_compiler(queryset.db)
        return queryset, compiler, *compiler.as_sql()

    def __call__(self, value: int | str) -> list[Row]:
        queryset, compiler, sql, parameters = self._compiled
        # Copies, as threads share this object and each has a connection of its own.
        queryset, compiler = queryset.all(), copy(compiler)
        compiler.connection = connections[queryset.db]
        compiler.as_sql = lambda: (sql, [value if each is _Slot else each for each in parameters])
        queryset.query.get_compiler = lambda *_, **__: compiler  # type: ignore[method-assign]
        return list(queryset)
