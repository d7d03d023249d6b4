"""Form fields for days."""

from typing import Any

from django import forms

from participants.validators import validate_plausible_date


class DayInput(forms.DateInput):
    """The browser's own date picker, which leaves no doubt about day and month."""

    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        # Without a last day, the year takes six digits.
        super().__init__({"max": "9999-12-31"} | (attrs or {}), format="%Y-%m-%d")


class DayField(forms.DateField):
    widget = DayInput
    input_formats = ["%Y-%m-%d"]
    default_validators = [validate_plausible_date]
