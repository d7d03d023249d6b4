"""Choosing and signing off a study's value sets."""

from typing import Any

from django import forms
from django.http import Http404
from django.utils.functional import cached_property

from core.errors import QolectError
from jobs.starting import start_job
from participants.roles import Can
from scoring import engine
from scoring.actions.value_sets import (
    check_usable,
    find_value_set,
    sign_off_value_set,
)
from scoring.jobs import rescore_job, switch_job
from scoring.models import StudyValueSet
from staff.pages import ActionMixin, StudyPage
from studies.going_live import scheduled_instruments
from surveys.instruments import all_instruments


def table_context(value_set: engine.ValueSet) -> dict[str, Any]:
    dimensions = engine.get_method(value_set.instrument).dimensions
    levels = range(1, max(dimension.levels for dimension in dimensions) + 1)
    # Every number gets the decimals of the most exact one, so that columns line up and nothing is rounded.
    decimals = max(len(f"{number:.12f}".rstrip("0").partition(".")[2]) for *_, number in value_set.rows)
    rows = [
        (dimension.key, [f"{numbers[level]:.{decimals}f}" if level in numbers else "" for level in levels])
        for dimension, numbers in zip(dimensions, value_set.numbers, strict=True)
    ]
    return {"table": value_set, "levels": levels, "rows": rows}


class ValueSets(StudyPage):
    title = "Value sets"
    tab = "value_sets"
    can = Can.SEE_STUDY
    template_name = "staff/value_sets/list.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        methods = (
            engine.get_method(key) for key in scheduled_instruments(self.study) if key in all_instruments()
        )
        return super().get_context_data(
            instruments=[
                (method.instrument, StudyValueSet.offered(self.study, method.instrument.key).values())
                for method in methods
                if method.has_utility
            ]
        )


class ValueSetTable(StudyPage):
    tab = "value_sets"
    can = Can.SEE_STUDY
    template_name = "staff/value_sets/detail.html"

    @cached_property
    def value_set(self) -> StudyValueSet:
        try:
            return find_value_set(self.study, self.kwargs["instrument"], self.kwargs["key"])
        except QolectError:
            raise Http404 from None

    def get_title(self) -> str:
        return str(self.value_set)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            value_set=self.value_set, **table_context(self.value_set.definition), **kwargs
        )


class SignOffForm(forms.Form):
    source = forms.CharField(
        label="The licensed copy", max_length=300, help_text="Its title and date or version."
    )
    compared = forms.BooleanField(label="I have compared every number above with that copy, and they agree")


class SignOff(ActionMixin, ValueSetTable):
    can = Can.MANAGE
    template_name = ValueSetTable.template_name
    form_class = SignOffForm
    submit_label = "Sign off"
    explanation = "If a number differs, do not sign: upload the licensed table instead."

    def perform(self, form: SignOffForm) -> str:
        chosen = self.value_set
        sign_off_value_set(
            self.study, chosen.instrument, chosen.key, by=self.actor, source=form.cleaned_data["source"]
        )
        return f"The {chosen} is signed off."


class StartsJob(ActionMixin):
    form_class: Any = forms.Form
    job: Any

    def get_success_url(self) -> str:
        return str(self.job.get_absolute_url())


def start_switch(page: StudyPage, instrument: str, key: str) -> Any:
    check_usable(find_value_set(page.study, instrument, key))
    arguments = {"instrument": instrument, "key": key}
    return start_job(
        switch_job, study=page.study, title=f"Rescore with {key}", by=page.actor, arguments=arguments
    )


class UseValueSet(StartsJob, ValueSetTable):
    can = Can.MANAGE
    template_name = ValueSetTable.template_name
    submit_label = "Use it and rescore"
    explanation = (
        "Every form of this instrument is scored again. The old scores stand until the new ones are ready."
    )

    def perform(self, form: forms.Form) -> str:
        self.job = start_switch(self, self.value_set.instrument, self.value_set.key)
        return ""


class Rescore(StartsJob, StudyPage):
    title = "Rescore the study"
    tab = "value_sets"
    submit_label = "Rescore"
    explanation = (
        "Forms are scored as they are saved, so this is needed only after an upgrade that corrects a method."
    )

    def perform(self, form: forms.Form) -> str:
        self.study.require_unlocked()
        self.job = start_job(rescore_job, study=self.study, title="Rescore", by=self.actor, arguments={})
        return ""
