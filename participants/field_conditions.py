"""Finding participants by the values of their study's fields."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet, TextField
from django.db.models.fields.json import KeyTextTransform, KeyTransform
from django.db.models.functions import Cast

from participants.models import Participant, ParticipantField


def _as_text(field: ParticipantField) -> Cast:
    """Without the cast, Django would read a code such as 1 or null as JSON."""
    return Cast(KeyTextTransform(field.key, "field_values"), TextField())


def with_value(people: QuerySet[Participant], field: ParticipantField) -> QuerySet[Participant]:
    return people.filter(field_values__has_key=field.key)


def texts_in_use(people: QuerySet[Participant], field: ParticipantField, most: int) -> list[str]:
    """Return up to `most` of the different values that these people have in a choice or text field."""
    texts = with_value(people, field).order_by().values_list(_as_text(field), flat=True).distinct()
    return sorted(texts[:most], key=str.casefold)


@dataclass(frozen=True)
class FieldCondition:
    """This keeps those with a value, or within a range. With neither, it keeps those who have no value."""

    field: ParticipantField
    value: str | None = None
    low: Any = None
    high: Any = None

    def __str__(self) -> str:
        ends = [
            f"{word} {end}" for word, end in (("from", self.low), ("up to", self.high)) if end is not None
        ]
        return f"{self.field}: {self.field.shown(self.value) or ' '.join(ends) or 'not recorded'}"

    def narrow(self, people: QuerySet[Participant]) -> QuerySet[Participant]:
        tests = {"exact": self.value, "gte": self.low, "lte": self.high}
        wanted = [Q((f"field_value__{name}", each)) for name, each in tests.items() if each is not None]
        if not wanted:
            return people.exclude(field_values__has_key=self.field.key)
        field = self.field
        value = KeyTransform(field.key, "field_values") if field.is_numeric else _as_text(field)
        return people.alias(field_value=value).filter(*wanted)
