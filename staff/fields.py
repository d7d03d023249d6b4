from typing import Any

from django import forms

from participants.audit import LONGEST_REASON
from participants.validators import time_zone_names


class ReasonField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("help_text", "Goes on the audit trail. Leave out names and contact details.")
        super().__init__(max_length=LONGEST_REASON, widget=forms.Textarea({"rows": 2}), **kwargs)


class ReasonForm(forms.Form):
    reason = ReasonField()


def time_zone_choices() -> list[tuple[str, str]]:
    return [(name, name.replace("_", " ")) for name in sorted(time_zone_names())]
