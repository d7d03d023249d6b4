"""Changing the values of a participant's fields."""

from typing import Any

from django import forms

from core.errors import QolectError
from participants import audit
from participants.models import Participant
from staff.field_inputs import entered_values, value_inputs
from staff.fields import ReasonField
from staff.pages import STALE_PAGE, ActionMixin, ParticipantPage
from surveys.actions.enrolment import update_participant


def _state(participant: Participant) -> str:
    return audit.keyed_digest([participant.pk, sorted(participant.field_values.items())])


class FieldValuesForm(forms.Form):
    def __init__(self, *, participant: Participant, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.stored = participant.field_values
        self.fields.update(value_inputs(participant.study_fields, self.stored))
        self.fields["reason"] = ReasonField(
            required=False, help_text="Needed to change or clear a value. Goes on the audit trail."
        )
        self.fields["seen"] = forms.CharField(widget=forms.HiddenInput, initial=_state(participant))

    def clean(self) -> None:
        if self.errors:
            return
        if self.cleaned_data["seen"] != self.fields["seen"].initial:
            raise forms.ValidationError(STALE_PAGE)
        if not (self.cleaned_data["reason"] or self.stored.items() <= entered_values(self).items()):
            self.add_error("reason", "Say why a recorded value changes.")


class FieldValues(ActionMixin, ParticipantPage):
    title = "Change fields"
    form_class = FieldValuesForm

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"participant": self.record}

    def perform(self, form: FieldValuesForm) -> str:
        self.study.require_unlocked()
        current = Participant.objects.select_for_update(no_key=True).get(pk=self.record.pk)
        if _state(current) != form.cleaned_data["seen"]:
            raise QolectError(STALE_PAGE)
        current.field_values = entered_values(form)
        update_participant(current, by=self.actor, reason=form.cleaned_data["reason"])
        return "Saved."
