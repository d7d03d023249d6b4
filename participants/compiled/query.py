"""Queries for models or for `values_list`'s tuples. What builds one may only filter by its value."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, TypeVar

from django.db.models import Model, QuerySet
from django.db.models.query import get_related_populators  # type: ignore[attr-defined]

from participants.compiled.statement import Slot, Statement, fetch

Row = TypeVar("Row")
OtherRow = TypeVar("OtherRow")


class CompiledQuery(Generic[Row]):
    """`CompiledQuery(build)(value)` gives `list(build(value))`."""

    def __init__(self, build: Callable[[Any], QuerySet[Any, Row]]) -> None:
        self.build = build

    def __call__(self, value: int | str) -> list[Row]:
        (rows,) = fetch([self._plan.statement], value)
        return self._plan.read(rows)

    def then(self, other: "CompiledQuery[OtherRow]", value: int | str) -> tuple[list[Row], list[OtherRow]]:
        """Gives what `self(value), other(value)` gives, sooner."""
        own, others = fetch([self._plan.statement, other._plan.statement], value)
        return self._plan.read(own), other._plan.read(others)

    @cached_property
    def _plan(self) -> "_Plan":
        return _Plan(self.build(Slot(0)))


class _Plan:
    """Works out once what Django works out each time that it runs a queryset."""

    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        self.compiler: Any = queryset.query.get_compiler(queryset.db)
        self.statement = Statement(*self.compiler.as_sql())
        self.converters = self.compiler.get_converters([column for column, *_ in self.compiler.select])
        self.shape = tuple if queryset.query.values_select else _model_maker(self.compiler)

    def read(self, rows: list[Any]) -> list[Any]:
        return [self.shape(row) for row in self.compiler.apply_converters(rows, self.converters)]


def _model_maker(compiler: Any) -> Callable[[list[Any]], Model]:
    model, places = compiler.klass_info["model"], compiler.klass_info["select_fields"]
    names = [compiler.select[place][0].target.attname for place in places]
    related = get_related_populators(compiler.klass_info, compiler.select, compiler.using)

    def make(row: list[Any]) -> Model:
        record: Model = model.from_db(compiler.using, names, [row[place] for place in places])
        for populator in related:
            populator.populate(row, record)
        for name, place in compiler.annotation_col_map.items():
            setattr(record, name, row[place])
        return record

    return make
