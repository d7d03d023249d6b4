"""A study's settings, sites, arms, schedule and instruments."""

from typing import Any, ClassVar

from django import forms
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.functional import cached_property

from participants.actions.schedule import remove_timepoint, save_timepoint
from participants.actions.studies import remove_site_or_arm, save_site_or_arm, save_study
from participants.models import Arm, Site, Study, Timepoint
from participants.roles import Can
from staff.fields import ReasonField, time_zone_choices
from staff.pages import ActionMixin, StudyPage
from surveys.actions.planning import save_instrument_setting
from surveys.models import StudyInstrument
from surveys.models.choices import instrument_choices
from surveys.models.study_instrument import NO_UPPER_AGE


class Setup(StudyPage):
    title = "Set-up"
    tab = "setup"
    can = Can.SEE_STUDY
    template_name = "staff/studies/setup.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        names, timepoints = instrument_choices(), list(self.study.schedule)
        due = {key for timepoint in timepoints for key in timepoint.forms}
        return super().get_context_data(
            schedule=[(timepoint, [names[key] for key in timepoint.forms]) for timepoint in timepoints],
            instruments=[
                (setting, _ages(setting.ages))
                for key, setting in StudyInstrument.of(self.study).items()
                if key in due
            ],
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


class Settings(SetupPage):
    title = "Settings"
    form_class = SettingsForm

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": Study.objects.get(pk=self.study.pk)}

    def perform(self, form: SettingsForm) -> str:
        save_study(form.instance, by=self.actor, reason=form.cleaned_data["reason"])
        return "The settings are saved."


class PartForm(forms.ModelForm):
    class Meta:
        fields = ["code", "name"]
        help_texts = {"code": "A short name, used in imports and exports."}


class TimepointForm(PartForm):
    forms = forms.MultipleChoiceField(
        choices=instrument_choices,
        widget=forms.CheckboxSelectMultiple,
        help_text="Each person gets those for their age.",
    )

    class Meta(PartForm.Meta):
        fields = ["code", "name", "day", "window_start", "window_end", "forms"]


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

    def perform(self, form: PartForm) -> str:
        is_timepoint = isinstance(self.part, Timepoint)
        if "remove" in self.request.POST and self.part.pk:
            remove: Any = remove_timepoint if is_timepoint else remove_site_or_arm
            remove(self.stored().get(pk=self.part.pk), by=self.actor)
            return f"The {self.noun} is removed."
        save: Any = save_timepoint if is_timepoint else save_site_or_arm
        save(self.part, by=self.actor)
        return f"The {self.noun} is saved."


class SitePage(PartPage):
    part_model, noun = Site, "site"


class ArmPage(PartPage):
    part_model, noun = Arm, "arm"


class TimepointPage(PartPage):
    part_model, base_form, noun = Timepoint, TimepointForm, "visit"
    explanation = "A change reaches every visit that has not started. Answers are never touched."

    def stored(self) -> Any:
        return self.study.schedule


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
        default = StudyInstrument(instrument=self.setting.instrument)
        return f"The instrument's own ages are {_ages(default.ages)}."

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": self.setting}

    def perform(self, form: InstrumentForm) -> str:
        save_instrument_setting(self.setting, by=self.actor)
        return "Saved."
