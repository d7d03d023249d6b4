"""Choosing the visits at which a questionnaire is asked."""

from typing import Any

from django import forms

from core.errors import QolectError
from participants.models import Timepoint
from staff.questionnaires.base import QuestionnairePage
from staff.studies.setup import SetupPage
from surveys.actions.schedule import save_timepoint
from surveys.schedule.plans import current_plans


class VisitsForm(forms.Form):
    visits = forms.MultipleChoiceField(label="Ask it at", required=False, widget=forms.CheckboxSelectMultiple)
    # Only what differs from this is changed, so that an old page cannot undo a colleague's choice.
    opened_at = forms.CharField(required=False, widget=forms.HiddenInput)


class Visits(QuestionnairePage, SetupPage):
    title = "When it is asked"
    form_class = VisitsForm
    explanation = "A change reaches the visits that are still to be answered. Answers are never touched."

    def get_form(self, form_class: Any = None) -> VisitsForm:
        schedule = list(self.study.schedule)
        asked = [str(each.pk) for each in schedule if self.version.key in each.forms]
        form = VisitsForm(**self.get_form_kwargs())
        form.initial = {"visits": asked, "opened_at": " ".join(asked)}
        form.fields["visits"].choices = [(each.pk, f"{each} (day {each.day})") for each in schedule]  # type: ignore[attr-defined]
        return form

    def changed_timepoints(self, form: VisitsForm) -> list[Timepoint]:
        key, wanted = self.version.key, set(form.cleaned_data["visits"])
        touched = wanted ^ set(form.cleaned_data["opened_at"].split())
        changed = []
        for timepoint in self.study.schedule.all():
            is_wanted = str(timepoint.pk) in wanted
            if str(timepoint.pk) in touched and is_wanted != (key in timepoint.forms):
                timepoint.forms = [each for each in timepoint.forms if each != key] + [key] * is_wanted
                if not timepoint.forms:
                    raise QolectError(f"{timepoint} asks nothing else. Remove that visit on Set-up.")
                changed.append(timepoint)
        return changed

    def get_question(self, form: VisitsForm) -> str:
        return self.ask_about(current_plans(self.study, self.changed_timepoints(form)))

    def perform(self, form: VisitsForm) -> str:
        self.study.wait_for_writers()
        for timepoint in self.changed_timepoints(form):
            save_timepoint(timepoint, by=self.actor)
        return "The schedule is saved."
