"""Each writes one record. Like Django's bulk writes, they neither call `save` nor send its signals."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model

from participants.compiled.statement import Slot, Statement


class _CompiledWrite(ABC):
    def __init__(self, model: type[Model], fields: Iterable[Any]) -> None:
        self.meta, self.fields = model._meta, list(fields)

    def __call__(self, record: Model) -> None:
        connection = connections[DEFAULT_DB_ALIAS]
        values = [field.get_db_prep_save(getattr(record, field.attname), connection) for field in self.fields]
        with connection.cursor() as cursor:
            cursor.execute(*self._statement.call(connection, values))

    @cached_property
    def _statement(self) -> Statement:
        connection = connections[DEFAULT_DB_ALIAS]
        quote = connection.ops.quote_name
        slots = [Slot(index).as_sql(None, connection) for index in range(len(self.fields))]
        values = {quote(field.column): sql for field, (sql, _) in zip(self.fields, slots, strict=True)}
        sql = self._sql(quote(self.meta.db_table), quote(str(self.meta.pk.column)), values)
        return Statement(sql, [slot for _, parameters in slots for slot in parameters])

    @abstractmethod
    def _sql(self, table: str, key: str, values: dict[str, str]) -> str:
        """`values` holds each field's placeholder by its column."""


class CompiledInsert(_CompiledWrite):
    """A key that the database chooses is not read back."""

    def __init__(self, model: type[Model]) -> None:
        super().__init__(model, (each for each in model._meta.fields if each is not model._meta.auto_field))

    def _sql(self, table: str, key: str, values: dict[str, str]) -> str:
        return f"INSERT INTO {table} ({', '.join(values)}) VALUES ({', '.join(values.values())})"


class CompiledUpdate(_CompiledWrite):
    def __init__(self, model: type[Model], *names: str) -> None:
        super().__init__(model, [*map(model._meta.get_field, names), model._meta.pk])

    def _sql(self, table: str, key: str, values: dict[str, str]) -> str:
        changes = ", ".join(f"{column} = {value}" for column, value in values.items() if column != key)
        return f"UPDATE {table} SET {changes} WHERE {key} = {values[key]}"
