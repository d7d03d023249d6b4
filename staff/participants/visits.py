"""Moving, extending, resetting and removing one participant's visit."""

from copy import copy
from typing import Any

from django import forms
from django.utils.formats import date_format

from participants.fields import DayField
from participants.models import Visit
from staff.fields import ReasonField, ReasonForm
from staff.pages import ActionMixin, VisitPage
from surveys.actions.visits import extend_visit, move_visit, remove_unscheduled_visit, reset_visit
from surveys.models import Catalogue
from surveys.schedule.plans import Plan, apply_plan, current_plans, instruments_of


class MoveForm(forms.Form):
    due = DayField(label="New planned day", help_text="The window moves with it.")
    reason = ReasonField()


class ExtendForm(forms.Form):
    closes = DayField(label="Last open day", help_text="Forms left half done can be finished until then.")
    reason = ReasonField()


class ReschedulePage(ActionMixin, VisitPage):
    afterwards = ""

    def get_title(self) -> str:
        return f"{self.title}: {self.record.timepoint}"

    def get_initial(self) -> dict[str, Any]:
        return {"due": self.record.due, "closes": self.record.closes}

    @property
    def explanation(self) -> str:  # type: ignore[override]
        return f"It is {_dates(self.record)}.{self.afterwards}"


class MoveVisit(ReschedulePage):
    title = "Move the visit"
    form_class = MoveForm

    def perform(self, form: MoveForm) -> str:
        due = form.cleaned_data["due"]
        move_visit(self.record, due, by=self.actor, reason=form.cleaned_data["reason"])
        return f"{self.record.timepoint} is now planned for {date_format(due)}."


class ExtendWindow(ReschedulePage):
    title = "Extend the window"
    form_class = ExtendForm

    def perform(self, form: ExtendForm) -> str:
        closes = form.cleaned_data["closes"]
        extend_visit(self.record, closes, by=self.actor, reason=form.cleaned_data["reason"])
        return f"{self.record.timepoint} is now open until {date_format(closes)}."


class ResetVisit(ReschedulePage):
    title = submit_label = "Follow the schedule"
    form_class = ReasonForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        visit = copy(self.record)
        visit.moved, visit.extended_to = not visit.timepoint.scheduled, None
        apply_plan(visit, dict(current_plans(self.study)).get(visit.timepoint) or Plan.of(visit))
        known = Catalogue(self.study.pk).names()
        names = ", ".join(known[key] for key in instruments_of(visit) if key in known) or "no forms"
        self.afterwards = f" It would be {_dates(visit)}, with {names}. Answers stay as they are."
        if visit.closes < self.participant.today() <= self.record.closes:
            self.afterwards += " That window has closed, so the forms that are still open would be missed."
        return super().get_context_data(**kwargs)

    def perform(self, form: ReasonForm) -> str:
        reset_visit(self.record, by=self.actor, reason=form.cleaned_data["reason"])
        return f"{self.record.timepoint} follows the schedule."


class RemoveVisit(ReschedulePage):
    title = submit_label = "Remove the visit"
    form_class = ReasonForm
    afterwards = " Its forms and links go with it, and the audit trail keeps a note."

    def perform(self, form: ReasonForm) -> str:
        remove_unscheduled_visit(self.record, by=self.actor, reason=form.cleaned_data["reason"])
        return f"{self.record.timepoint} has been removed."


def _dates(visit: Visit) -> str:
    due, opens, closes = map(date_format, (visit.due, visit.opens, visit.closes))
    return f"planned for {due}, and open from {opens} to {closes}"
