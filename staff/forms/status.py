"""Forms that were not done, were entered in error, or are wanted outside the schedule."""

from datetime import timedelta
from typing import Any

from django import forms

from participants.fields import DayField
from participants.models import Study
from participants.windows import Window
from staff.fields import ReasonField, ReasonForm
from staff.forms.base import FormPage
from staff.pages import ActionMixin, ParticipantPage, VisitPage, participant_url
from surveys.actions.corrections import make_due_again, mark_not_done, void_form
from surveys.actions.visits import add_unscheduled_visit
from surveys.models import Administration, Catalogue


class VoidForm(ActionMixin, FormPage):
    title = "Void this form"
    form_class = ReasonForm
    submit_label = "Void"
    explanation = (
        "For a form that belongs to another person or visit. It stays on record with its answers, "
        "but leaves every score, export and report. If it is still due, an empty form takes its place."
    )

    def perform(self, form: ReasonForm) -> str:
        if void_form(self.record, by=self.actor, reason=form.cleaned_data["reason"]):
            return f"{self.form_label} is void, and due again."
        return f"{self.form_label} is void. It is not due again, as this visit does not ask it of them."

    def get_success_url(self) -> str:
        return participant_url(self.participant)


class DueAgain(ActionMixin, FormPage):
    title = "Make this form due again"
    form_class = ReasonForm

    def perform(self, form: ReasonForm) -> str:
        make_due_again(self.record, by=self.actor, reason=form.cleaned_data["reason"])
        if Administration.objects.filter(pk=self.record.pk).exists():
            return f"{self.form_label} is due again."
        return f"{self.form_label} is no longer marked not done, but the schedule has dropped it since."

    def get_success_url(self) -> str:
        return participant_url(self.participant)


class ChosenForms(forms.Form):
    instruments = forms.MultipleChoiceField(label="Forms", widget=forms.CheckboxSelectMultiple)
    reason = ReasonField()

    def __init__(self, *, study: Study, offered: set[str], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        choices = [(key, name) for key, name in Catalogue(study.pk).names().items() if key in offered]
        self.fields["instruments"].choices = choices  # type: ignore[attr-defined]


class NotDone(ActionMixin, VisitPage):
    form_class = ChosenForms
    explanation = (
        "They leave the worklist and get no reminder. Later visits go ahead. The reason appears in exports."
    )

    def get_title(self) -> str:
        return f"Mark as not done: {self.record.timepoint}"

    def get_form_kwargs(self) -> dict[str, Any]:
        self.due = {
            form.instrument: form
            for form in self.record.administrations.filter(status=Administration.Status.DUE)
        }
        initial = {"instruments": self.request.GET.getlist("form") or list(self.due)}
        return super().get_form_kwargs() | {"study": self.study, "offered": set(self.due), "initial": initial}

    def perform(self, form: ChosenForms) -> str:
        for instrument in dict.fromkeys(form.cleaned_data["instruments"]):
            mark_not_done(self.due[instrument], by=self.actor, reason=form.cleaned_data["reason"])
        return "Marked as not done."


class UnscheduledForm(ChosenForms):
    due = DayField(label="Day of the visit")
    closes = DayField(label="Last open day")
    field_order = ["due", "closes"]


class AddVisit(ActionMixin, ParticipantPage):
    title = "Add an unscheduled visit"
    form_class = UnscheduledForm
    submit_label = "Add the visit"

    def get_form_kwargs(self) -> dict[str, Any]:
        offered = {key for timepoint in self.study.schedule for key in timepoint.forms}
        theirs = Administration.objects.filter(visit__participant=self.record).values_list(
            "instrument", flat=True
        )
        today = self.record.today()
        initial = {"due": today, "closes": today + timedelta(days=7), "instruments": sorted(set(theirs))}
        return super().get_form_kwargs() | {"study": self.study, "offered": offered, "initial": initial}

    def perform(self, form: UnscheduledForm) -> str:
        typed = form.cleaned_data
        window = Window(typed["due"], typed["due"], typed["closes"])
        visit = add_unscheduled_visit(
            self.record, window, typed["instruments"], by=self.actor, reason=typed["reason"]
        )
        return f"{visit.timepoint} has been added."
