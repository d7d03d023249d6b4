"""The filter by participant fields, which lists and reports share."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from django import forms

from participants.access import Access
from participants.field_conditions import FieldCondition, texts_in_use
from participants.models import ParticipantField
from participants.models.field import MOST_CHOICES
from staff.field_inputs import PREFIX, ValueInput

# No stored value begins with a space.
NOT_RECORDED = " none"


class FieldFilterForm(forms.Form):
    """A choice or a text is picked from a list, and a number or a date has a range."""

    def __init__(self, query: Mapping[str, str], access: Access | None) -> None:
        self.given = {name: value for name, value in query.items() if name.startswith(PREFIX) and value}
        super().__init__(self.given)
        self.definitions = list(access.study.fields.all()) if access else []
        for field in self.definitions:
            name = PREFIX + field.key
            if field.is_numeric or field.type == field.Type.DATE:
                self.fields[f"{name}-from"] = ValueInput(field, label=f"{field}, from")
                self.fields[f"{name}-to"] = ValueInput(field, label=f"{field}, up to")
            elif access:
                self.fields[name] = _one_value(field, access)

    def clean(self) -> None:
        # To pass over a filter would show more people than the address asks for.
        if self.given.keys() - self.fields.keys():
            raise forms.ValidationError("The address filters by a field that this study does not have.")

    @cached_property
    def conditions(self) -> tuple[FieldCondition, ...]:
        found = []
        for field in self.definitions if self.is_valid() else ():
            value, low, high = (
                self.cleaned_data.get(PREFIX + field.key + end) for end in ("", "-from", "-to")
            )
            if value == NOT_RECORDED:
                found.append(FieldCondition(field))
            elif value or low is not None or high is not None:
                found.append(FieldCondition(field, value, low, high))
        return tuple(found)


def _one_value(field: ParticipantField, access: Access) -> forms.Field:
    choices: Any = field.choices
    if field.type == field.Type.TEXT:
        people = access.study.participants.filter(access.at_sites("site"))
        choices = [(text, text) for text in texts_in_use(people, field, MOST_CHOICES + 1)]
    if len(choices) > MOST_CHOICES:
        return ValueInput(field)
    return forms.ChoiceField(
        label=field.label,
        required=False,
        choices=[("", "All"), *choices, (NOT_RECORDED, "Not recorded")],
        error_messages={"invalid_choice": "There is no such value here."},
    )
