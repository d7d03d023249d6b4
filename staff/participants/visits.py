"""Moving a visit and extending its window."""

from dataclasses import replace
from typing import Any

from django import forms
from django.utils.formats import date_format

from participants.actions.visits import reschedule_visit
from participants.fields import DayField
from staff.fields import ReasonField
from staff.pages import ActionMixin, VisitPage


class MoveForm(forms.Form):
    due = DayField(label="New planned day", help_text="The window moves with it.")
    reason = ReasonField()


class ExtendForm(forms.Form):
    closes = DayField(label="Last open day", help_text="Forms left half done can be finished until then.")
    reason = ReasonField()


class ReschedulePage(ActionMixin, VisitPage):
    def get_title(self) -> str:
        return f"{self.title}: {self.record.timepoint}"

    def get_initial(self) -> dict[str, Any]:
        return {"due": self.record.due, "closes": self.record.closes}

    @property
    def explanation(self) -> str:  # type: ignore[override]
        due, opens, closes = map(date_format, (self.record.due, self.record.opens, self.record.closes))
        return f"It is planned for {due}, and open from {opens} to {closes}."


class MoveVisit(ReschedulePage):
    title = "Move the visit"
    form_class = MoveForm

    def perform(self, form: MoveForm) -> str:
        window = self.record.window.moved_to(form.cleaned_data["due"])
        reschedule_visit(self.record, window, by=self.actor, reason=form.cleaned_data["reason"])
        return f"{self.record.timepoint} is now planned for {date_format(window.due)}."


class ExtendWindow(ReschedulePage):
    title = "Extend the window"
    form_class = ExtendForm

    def perform(self, form: ExtendForm) -> str:
        window = replace(self.record.window, closes=form.cleaned_data["closes"])
        reschedule_visit(self.record, window, by=self.actor, reason=form.cleaned_data["reason"])
        return f"{self.record.timepoint} is now open until {date_format(window.closes)}."
