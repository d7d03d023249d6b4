"""Loading a form's file or a REDCap data dictionary. What it holds is shown before anything is stored."""

from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse

from core.errors import QolectError
from core.files.findings import counted
from core.files.limits import in_bytes
from jobs.files import find_file, store_file
from staff.pages import ActionMixin, StudyPage, show_refusal
from studies.form_files import LARGEST_DICTIONARY, read_form_file, store_forms
from surveys.dictionaries.converting import Conversion
from surveys.models import Catalogue

RESPONDENTS = {"self": "The participant", "parent": "A parent, about the child", "staff": "Staff"}


class FileForm(forms.Form):
    file = forms.FileField(
        help_text=f"A form's .toml file, or a REDCap dictionary of up to {in_bytes(LARGEST_DICTIONARY)}.",
        widget=forms.FileInput({"accept": ".toml,.csv,.xlsx"}),
    )


class StoreForm(forms.Form):
    upload = forms.UUIDField(widget=forms.HiddenInput)

    def __init__(self, *, found: Conversion, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.found = found
        for each in found.forms:
            self.fields[f"respondent-{each['key']}"] = forms.ChoiceField(
                label=f"Who answers {each.get('name', each['key'])}",
                choices=RESPONDENTS,
                initial=each.get("respondent", "self"),
            )

    def rows(self) -> list[tuple[dict[str, Any], forms.BoundField]]:
        return [(each, self[f"respondent-{each['key']}"]) for each in self.found.forms]


class LoadForms(ActionMixin, StudyPage):
    title = "Load questionnaires"
    tab = "questionnaires"
    template_name = "staff/questionnaires/load.html"
    submit_label = "Read and check"
    explanation = "You see what the file holds, and what cannot be carried over, before anything is stored."

    @cached_property
    def found(self) -> Conversion:
        file = find_file(self.request.POST["upload"], by=self.actor)
        return read_form_file(self.study, file.name, file.read())

    def get_form(self, form_class: Any = None) -> forms.Form:
        if "upload" in self.request.POST:
            return StoreForm(found=self.found, **self.get_form_kwargs())
        return FileForm(**self.get_form_kwargs())

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(existing=list(Catalogue(self.study.pk)), **kwargs)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = FileForm(request.POST, request.FILES, label_suffix="")
        try:
            if "upload" in request.POST:
                return super().post(request, *args, **kwargs)
            if form.is_valid():
                return self.show(form.cleaned_data["file"])
        except QolectError as error:
            show_refusal(form, error)
        return self.render_to_response(self.get_context_data(form=form))

    def show(self, file: Any) -> HttpResponse:
        self.study.require_unlocked()
        data = file.read(LARGEST_DICTIONARY + 1)
        found = read_form_file(self.study, file.name, data)
        form = StoreForm(found=found, initial={"upload": store_file(file.name, data, by=self.actor).pk})
        return self.render_to_response(self.get_context_data(form=form))

    def perform(self, form: StoreForm) -> str:
        respondents = {each["key"]: form.cleaned_data[field.name] for each, field in form.rows()}
        outcomes = store_forms(self.study, self.found.forms, by=self.actor, respondents=respondents)
        return outcomes[0] if len(outcomes) == 1 else f"Stored {counted(len(outcomes), 'questionnaire')}."
