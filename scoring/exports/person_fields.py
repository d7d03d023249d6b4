"""The columns of a study's participant fields."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import cache, partial
from typing import Any

from participants.models import ParticipantField, Study
from scoring.exports.options import Options
from scoring.exports.people import days_from_enrolment, pseudonym
from scoring.exports.table import Column, Kind

Type = ParticipantField.Type
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,8}")
_KINDS: dict[str, Kind] = {Type.INTEGER: Kind.INTEGER, Type.NUMBER: Kind.EXACT}


class FieldColumns:
    def __init__(self, study: Study, options: Options) -> None:
        self.study, self.options = study, options
        self.columns: list[Column] = []
        # Each column has its field's key, and a function of a stored value and the day of enrolment.
        self._readers: list[tuple[str, Callable[[Any, date], Any]]] = []
        for field in study.fields.all():
            if field.type == Type.CHOICE:
                self._add_choice(field)
            elif field.type == Type.DATE:
                self._add_date(field)
            elif field.type == Type.TEXT:
                self._add_text(field)
            else:
                self._add(field, Column(field.key, _KINDS[field.type], field.label))

    def cells(self, values: Mapping[str, Any], enrolled: date) -> tuple[Any, ...]:
        return tuple(read(values[key], enrolled) if key in values else None for key, read in self._readers)

    def _add(
        self,
        field: ParticipantField,
        column: Column,
        read: Callable[[Any, date], Any] = lambda value, _: value,
    ) -> None:
        self.columns.append(column)
        self._readers.append((field.key, read))

    def _add_choice(self, field: ParticipantField) -> None:
        labels = field.labels
        if all(map(_WHOLE_NUMBER.fullmatch, labels)):
            codes = {int(code): label for code, label in labels.items()}
            self._add(field, Column(field.key, Kind.INTEGER, field.label, codes), lambda code, _: int(code))
        else:
            self._add(field, Column(field.key, Kind.TEXT, field.label, labels, is_choice=True))

    def _add_date(self, field: ParticipantField) -> None:
        day = Column(field.key, Kind.DATE, field.label, identifying=True)
        self._add(field, day, lambda text, _: date.fromisoformat(text))
        count = Column(field.day_column, Kind.INTEGER, f"{field.label}, in days from enrolment")
        days = partial(days_from_enrolment, deidentified=self.options.deidentify)
        self._add(field, count, lambda text, enrolled: days(date.fromisoformat(text), enrolled))

    def _add_text(self, field: ParticipantField) -> None:
        # The analysis needs to know who shares a school, but not which school it is.
        if self.options.deidentify and field.key in (self.study.cluster, *self.study.covariates):
            stand_in = cache(lambda text: pseudonym(f"{self.study.pk} {field.key} {text}"))
            column = Column(field.key, Kind.TEXT, field.label, note="A pseudonym stands for each text.")
            self._add(field, column, lambda text, _: stand_in(text))
        else:
            self._add(field, Column(field.key, Kind.TEXT, field.label, identifying=True))
