from typing import Any

from django import forms

from participants.validators import time_zone_names, validate_plausible_date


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


class ReasonField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("help_text", "Goes on the audit trail. Leave out names and contact details.")
        super().__init__(max_length=1000, widget=forms.Textarea({"rows": 2}), **kwargs)


class ReasonForm(forms.Form):
    reason = ReasonField()


def time_zone_choices() -> list[tuple[str, str]]:
    return [(name, name.replace("_", " ")) for name in sorted(time_zone_names())]
