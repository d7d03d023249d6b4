"""The list of studies, a study's overview, and making a study: new, copied or live."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Count
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.text import slugify

from core.toml import MOST_ENTRIES
from participants.access import may_create_studies
from participants.models import Study
from participants.roles import Can
from participants.seen_invitations import SeenInvitationError
from scoring.models import StudyValueSet
from staff.fields import time_zone_choices
from staff.lists import ScopedList, badge, link_to
from staff.pages import ActionMixin, StaffPage, StudyPage
from studies.copying import copy_study
from studies.going_live import checklist, go_live, scheduled_instruments
from studies.study_file import load_study
from studies.templates import TEMPLATES, template_visits
from surveys.mail.outbox import outbox_in_use
from surveys.models import Administration, Progress


class StudyList(ScopedList):
    title = "Studies"
    can = Can.SEE_STUDY
    list_display = ["study_code", "name", "state"]

    def get_buttons(self, request: HttpRequest) -> list[tuple[str, str]]:
        return [("New study", reverse("admin:study_new"))] if may_create_studies(request.user) else []

    @admin.display(description="code", ordering="code")
    def study_code(self, study: Study) -> str:
        return link_to("study", study.pk, study.code)

    def state(self, study: Study) -> str:
        if study.locked_at:
            return badge("Locked", "warn")
        return badge("Live", "good") if study.is_live else badge("Practice", "info")


class Overview(StudyPage):
    title = "Overview"
    can = Can.SEE_STUDY
    template_name = "staff/studies/overview.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        study, access = self.study, self.access
        its_forms = Administration.objects.filter(
            access.at_sites("visit__participant__site"), visit__participant__study=study
        )
        counts = dict(its_forms.standing().with_progress().values_list("progress").annotate(Count("pk")))  # type: ignore[misc]
        steps = checklist(study)
        return super().get_context_data(
            enrolled=study.participants.filter(access.at_sites("site")).count(),
            counts=[(progress, counts[progress]) for progress in Progress if progress in counts],
            steps=[(step, reverse(f"admin:{step.tab}", args=[study.pk])) for step in steps],
            ready=all(step.done for step in steps),
            lacks_15d_table="d15" in scheduled_instruments(study)
            and "d15" not in StudyValueSet.used_by(study.pk),
        )


class GoLive(ActionMixin, StudyPage):
    title = "Go live"
    template_name = "staff/studies/go_live.html"
    form_class = forms.Form
    submit_label = "Go live"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        trial_runs = Administration.objects.standing().filter(
            visit__participant__study=self.study, source=Administration.Source.WEB, wording=None, version=0
        )
        unconsented = sum(
            bool(each.missing_consent) for each in self.study.participants.filter(withdrawn=None, died=None)
        )
        return super().get_context_data(
            trial_runs=trial_runs.count(),
            unconsented=unconsented,
            lacking=[step.text for step in checklist(self.study) if not step.done],
            no_mail_server=outbox_in_use(),
            **kwargs,
        )

    def perform(self, form: forms.Form) -> str:
        go_live(self.study, by=self.actor)
        return f"{self.study} is live."


class StudyNameForm(forms.ModelForm):
    class Meta:
        model = Study
        fields = ["code", "name"]


class NamesField(forms.CharField):
    """The field takes a name per line, and makes a code from each."""

    widget = forms.Textarea({"rows": 3})

    def clean(self, value: Any) -> list[dict[str, str]]:
        parts: dict[str, str] = {}
        for number, name in enumerate(
            dict.fromkeys(filter(None, map(str.strip, super().clean(value).splitlines()))), start=1
        ):
            code = slugify(name, allow_unicode=True)[:28] or str(number)
            parts[f"{code}-{number}" if code in parts else code] = name
        if len(parts) > MOST_ENTRIES:
            raise forms.ValidationError(f"The limit is {MOST_ENTRIES:,} names, and this has {len(parts):,}.")
        return [{"code": code, "name": name} for code, name in parts.items()]


class NewStudyForm(StudyNameForm):
    template = forms.ChoiceField(
        label="Start from",
        choices=[(key, label) for key, (label, _) in TEMPLATES.items()],
        widget=forms.RadioSelect,
        help_text="Each has visits at baseline, 6 and 12 months, which you can then change.",
    )
    time_zone = forms.ChoiceField(
        choices=time_zone_choices, initial="UTC", widget=forms.Select({"data-own-zone": True})
    )
    sites = NamesField(help_text="One name per line.")
    arms = NamesField(required=False, help_text="One name per line, the control arm first.")


class NewStudy(ActionMixin, StaffPage):
    title = "New study"
    form_class = NewStudyForm
    submit_label = "Create the study"

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not may_create_studies(request.user):
            raise PermissionDenied
        return super().dispatch(request, *args, **kwargs)

    def get_back_url(self) -> str:
        return reverse("admin:participants_study_changelist")

    def get_success_url(self) -> str:
        return reverse("admin:setup", args=[self.new.pk])

    def perform(self, form: NewStudyForm) -> str:
        description = dict(form.cleaned_data)
        description["visits"] = template_visits(description.pop("template"))
        self.new = load_study(description, by=self.actor)
        return f"{self.new} is ready to try. Check its schedule below."


class CopyStudy(ActionMixin, StudyPage):
    title = "Copy the study"
    form_class = StudyNameForm
    submit_label = "Make the copy"
    explanation = (
        "The copy has the same set-up, wording, value sets, messages, alert rules and staff, "
        "and no participants. It starts in practice, and needs its own sign-offs."
    )

    def get_initial(self) -> dict[str, Any]:
        return {"name": self.study.name}

    def get_success_url(self) -> str:
        return reverse("admin:study", args=[self.new.pk])

    def perform(self, form: StudyNameForm) -> str:
        self.new = copy_study(self.study, **form.cleaned_data, by=self.actor)
        for member in self.study.memberships.exclude(user__memberships__study=self.new):
            messages.warning(self.request, f"{member} was left out. {SeenInvitationError(member.user)}")
        return f"This is {self.new}, a copy of {self.study}."
