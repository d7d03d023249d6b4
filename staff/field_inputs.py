"""Form inputs for the values of a study's participant fields."""

from typing import Any

from django import forms

from core.errors import QolectError
from participants.fields import DayInput
from participants.models import ParticipantField
from participants.models.field import LONGEST_TEXT

# An input's name begins with this, so that it cannot be that of another input on the page.
PREFIX = "field-"


class ValueInput(forms.CharField):
    """This cleans to the value to store, or to None where it was left empty."""

    def __init__(self, field: ParticipantField, **kwargs: Any) -> None:
        widgets = {
            "choice": forms.Select(choices=[("", ""), *field.labels.items()]),
            "integer": forms.NumberInput(),
            "number": forms.NumberInput({"step": "any"}),
            "date": DayInput(),
            "text": forms.TextInput({"maxlength": LONGEST_TEXT}),
        }
        kwargs.setdefault("label", field.label)
        kwargs["widget"] = widgets[field.type]
        super().__init__(required=False, **kwargs)
        self.definition = field

    def clean(self, value: Any) -> Any:
        typed = super().clean(value)
        try:
            return self.definition.read(typed) if typed else None
        except QolectError as error:
            raise forms.ValidationError(str(error)) from None


def value_inputs(fields: list[ParticipantField], stored: dict[str, Any]) -> dict[str, ValueInput]:
    hints = {"text": "Leave out people's names and contact details."}
    return {
        PREFIX + field.key: ValueInput(
            field, initial=stored.get(field.key), help_text=hints.get(field.type, "")
        )
        for field in fields
    }


def entered_values(form: forms.BaseForm) -> dict[str, Any]:
    return {
        name.removeprefix(PREFIX): value
        for name, value in form.cleaned_data.items()
        if name.startswith(PREFIX) and value is not None
    }
