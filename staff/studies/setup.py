"""A study's settings, sites, arms, schedule and instruments."""

from typing import Any, ClassVar

from django import forms
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.functional import cached_property

from core.files.findings import counted
from jobs.models import Job
from participants.models import Arm, Site, Study, Timepoint
from participants.roles import Can
from staff.fields import ReasonField, time_zone_choices
from staff.pages import ActionMixin, StudyPage
from studies.field_keys import require_free_keys
from studies.setup import remove_site_or_arm, save_site_or_arm, save_study
from surveys.actions.schedule import (
    remove_timepoint,
    require_removable,
    save_instrument_setting,
    save_timepoint,
)
from surveys.models import Catalogue, StudyInstrument
from surveys.models.study_instrument import NO_UPPER_AGE, age_range
from surveys.schedule.plans import Plan, current_plans
from surveys.schedule.reach import reach_of


class Setup(StudyPage):
    title = "Set-up"
    tab = "setup"
    can = Can.SEE_STUDY
    template_name = "staff/studies/setup.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        names, timepoints = Catalogue(self.study.pk).names(), list(self.study.schedule)
        due = {key for timepoint in timepoints for key in timepoint.forms}
        return super().get_context_data(
            schedule=[(timepoint, [names[key] for key in timepoint.forms]) for timepoint in timepoints],
            instruments=[
                (setting, _ages(setting.ages))
                for key, setting in StudyInstrument.of(self.study).items()
                if key in due
            ],
            fields=list(self.study.fields.all()),
            replanning=self.study.jobs.filter(
                status__in=Job.UNFINISHED, arguments__has_key="past_of"
            ).exists(),
            may_change=self.access.can(Can.MANAGE) and not self.study.locked_at,
        )


def _ages(ages: range) -> str:
    return f"{ages[0]} and over" if ages[-1] == NO_UPPER_AGE else f"{ages[0]} to {ages[-1]}"


class DaysField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[int]:
        try:
            return sorted({int(day) for day in super().clean(value).replace(",", " ").split()})
        except ValueError:
            raise forms.ValidationError("Give whole numbers of days, such as 3, 7.") from None


class SettingsForm(forms.ModelForm):
    reminders = DaysField(required=False, help_text=Study._meta.get_field("reminders").help_text)
    reason = ReasonField(required=False, help_text="Goes on the audit trail. Needed to unblind a live study.")

    class Meta:
        model = Study
        fields = [
            *("name", "help_contact", "time_zone", "language", "age_basis", "blinded", "double_entry"),
            *("send_hour", "reminders", "alert_help", "discount_rate", "approximate_qalys"),
        ]
        widgets = {
            "time_zone": forms.Select(choices=time_zone_choices),  # type: ignore[arg-type]
            "help_contact": forms.Textarea({"rows": 2}),
            "alert_help": forms.Textarea({"rows": 3}),
        }

    def clean_reason(self) -> str:
        reason: str = self.cleaned_data["reason"]
        unblinds = self.instance.blinded and not self.cleaned_data["blinded"]
        if unblinds and self.instance.is_live and not reason:
            raise forms.ValidationError("This would show the arms to all of the study's staff. Say why.")
        return reason


class SetupPage(ActionMixin, StudyPage):
    tab = "setup"

    def get_success_url(self) -> str:
        jobs = self.study.jobs.filter(must_finish=True, status=Job.Status.WAITING, user=self.actor.user_id)
        job = jobs.order_by("pk").last()
        return job.get_absolute_url() if job else self.get_back_url()

    def ask_about(self, plans: list[tuple[Timepoint, Plan]], *, past_too: bool = False) -> str:
        """Say how many people a change to the schedule would reach."""
        stored = dict(current_plans(self.study))
        changed = [(each, plan) for each, plan in plans if past_too or not each.pk or stored[each] != plan]
        everybody = self.study.participants.count()
        if not (changed and everybody):
            return ""
        self.study.require_unlocked()
        reached = len(reach_of(self.study, changed, past_too=past_too).changed)
        past = "" if past_too else ", is past or would be past"
        return (
            f"This changes the dates or forms of {reached:,} of {counted(everybody, 'participant')}. "
            f"It passes by those who have left, and any visit that is answered, is locked{past}."
        )


class Settings(SetupPage):
    title = "Settings"
    form_class = SettingsForm

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": Study.objects.get(pk=self.study.pk)}

    def get_question(self, form: SettingsForm) -> str:
        return self.ask_about(current_plans(form.instance))

    def perform(self, form: SettingsForm) -> str:
        save_study(form.instance, by=self.actor, reason=form.cleaned_data["reason"])
        return "The settings are saved."


class PartForm(forms.ModelForm):
    class Meta:
        fields = ["code", "name"]
        help_texts = {"code": "A short name, used in imports and exports."}


class TimepointForm(PartForm):
    past_too = forms.BooleanField(
        label="Also change past visits that have no answers",
        required=False,
        help_text="For mending a mistake in the schedule. Their forms then count as missed.",
    )
    forms = forms.MultipleChoiceField(
        widget=forms.CheckboxSelectMultiple,
        help_text="Each person gets those for their age.",
    )

    class Meta(PartForm.Meta):
        fields = ["code", "name", "day", "window_start", "window_end", "forms"]
        help_texts = PartForm.Meta.help_texts | {
            "window_start": "Counted from the visit's day: -7 opens it a week early.",
            "window_end": "Counted from the visit's day: 14 leaves it open for two more weeks.",
        }

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.fields["forms"].choices = Catalogue(self.instance.study_id).names()  # type: ignore[attr-defined]
        if not self.instance.study.participants.exists():
            del self.fields["past_too"]


class PartPage(SetupPage):
    """This page adds, changes or removes one site, arm or timepoint. The number 0 stands for a new one."""

    template_name = "staff/studies/setup_edit.html"
    part_model: ClassVar[Any]
    base_form: ClassVar[type[PartForm]] = PartForm
    noun: ClassVar[str]

    def stored(self) -> Any:
        return self.part_model.objects.filter(study=self.study)

    @cached_property
    def part(self) -> Any:
        pk = self.kwargs["part"]
        return get_object_or_404(self.stored(), pk=pk) if pk else self.part_model(study=self.study)

    def get_title(self) -> str:
        return f"Change the {self.noun}" if self.kwargs["part"] else f"New {self.noun}"

    def get_form(self, form_class: Any = None) -> PartForm:
        form_class = forms.modelform_factory(self.part_model, self.base_form)
        form: PartForm = form_class(**self.get_form_kwargs(), instance=self.part)
        return form

    @property
    def is_removal(self) -> bool:
        return "remove" in self.request.POST and bool(self.part.pk)

    def perform(self, form: PartForm) -> str:
        if self.is_removal:
            self.remove(self.stored().get(pk=self.part.pk))
            return f"The {self.noun} is removed."
        self.save(form)
        return f"The {self.noun} is saved."

    def save(self, form: PartForm) -> None:
        save_site_or_arm(self.part, by=self.actor)

    def remove(self, stored: Any) -> None:
        remove_site_or_arm(stored, by=self.actor)


class SitePage(PartPage):
    part_model, noun = Site, "site"


class ArmPage(PartPage):
    part_model, noun = Arm, "arm"


class TimepointPage(PartPage):
    part_model, base_form, noun = Timepoint, TimepointForm, "visit"
    explanation = "A change reaches the visits that are still to be answered. Answers are never touched."

    def stored(self) -> Any:
        return self.study.schedule

    def get_question(self, form: PartForm) -> str:
        if not self.is_removal:
            return self.ask_about(current_plans(self.study, [self.part]), past_too=_past_too(form))
        require_removable(self.part)
        people = counted(self.part.visits.count(), "participant")
        asked = f"This removes the visit of {people}, with any missed forms. To do so, choose Remove again."
        return asked if self.part.visits.exists() else ""

    def save(self, form: PartForm) -> None:
        save_timepoint(self.part, by=self.actor, past_too=_past_too(form))
        require_free_keys(self.study)

    def remove(self, stored: Timepoint) -> None:
        remove_timepoint(stored, by=self.actor)


def _past_too(form: PartForm) -> bool:
    return bool(form.cleaned_data.get("past_too"))


class InstrumentForm(forms.ModelForm):
    class Meta:
        model = StudyInstrument
        fields = ["min_age", "max_age", "online"]


class InstrumentPage(SetupPage):
    form_class = InstrumentForm

    @cached_property
    def setting(self) -> StudyInstrument:
        try:
            return StudyInstrument.of(self.study)[self.kwargs["instrument"]]
        except KeyError:
            raise Http404 from None

    def get_title(self) -> str:
        return f"{self.setting} in this study"

    @property
    def explanation(self) -> str:  # type: ignore[override]
        return f"The instrument's own ages are {_ages(age_range(self.setting.definition, None, None))}."

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": self.setting}

    def get_question(self, form: InstrumentForm) -> str:
        return self.ask_about(current_plans(self.study, settings={self.setting.instrument: self.setting}))

    def perform(self, form: InstrumentForm) -> str:
        save_instrument_setting(self.setting, by=self.actor)
        return "Saved."
