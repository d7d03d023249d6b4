"""Uploading a study's own value set, which is shown back before it is stored."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.functional import cached_property

from core.errors import QolectError
from core.files.limits import MOST_VALUE_SET_BYTES, read_value_set_file
from core.files.text import decode_text
from scoring import engine
from scoring.actions.value_sets import (
    add_value_set,
    check_name_free,
)
from scoring.models import StudyValueSet
from staff.pages import StudyPage, show_refusal
from staff.value_sets.choosing import StartsJob, start_switch, table_context
from surveys.instruments import Instrument, all_instruments


class UploadForm(forms.ModelForm):
    file = forms.FileField(label="The table, as CSV")

    class Meta:
        model = StudyValueSet
        fields = ["file", "key", "citation"]
        help_texts = {"key": "Such as finnish. It stands beside every utility in exports."}

    def clean_file(self) -> str:
        try:
            return decode_text(read_value_set_file(self.cleaned_data["file"]))
        except QolectError as error:
            raise forms.ValidationError(str(error)) from None


class AcceptForm(forms.ModelForm):
    # A browser sends each line break back as two characters.
    table = forms.CharField(max_length=2 * MOST_VALUE_SET_BYTES, widget=forms.HiddenInput)

    class Meta:
        model = StudyValueSet
        fields = ["table", "key", "citation"]
        widgets = dict.fromkeys(fields, forms.HiddenInput)


class UploadValueSet(StartsJob, StudyPage):
    """Posting a file shows it back; only the second post, from that preview, stores it."""

    tab = "value_sets"
    template_name = "staff/value_sets/upload.html"
    submit_label = "Check the table"

    @cached_property
    def instrument(self) -> Instrument:
        instrument = all_instruments().get(self.kwargs["instrument"])
        if instrument is None or not engine.get_method(instrument.key).has_utility:
            raise Http404
        return instrument

    def get_title(self) -> str:
        return f"Upload a value set for {self.instrument.name}"

    def get_form_class(self) -> type[forms.ModelForm]:
        return AcceptForm if "accept" in self.request.POST else UploadForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            dimensions=engine.get_method(self.instrument.key).dimensions, **kwargs
        )

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "accept" in request.POST:
            return super().post(request, *args, **kwargs)
        form = self.get_form()
        if not form.is_valid():
            return self.form_invalid(form)
        typed = form.cleaned_data
        try:
            table = engine.read_value_set(self.instrument.key, typed["file"], typed["key"], typed["citation"])
            check_name_free(self.study, table)
        except QolectError as error:
            show_refusal(form, error)
            return self.form_invalid(form)
        accept = AcceptForm(
            initial={"table": typed["file"], "key": typed["key"], "citation": typed["citation"]}
        )
        return self.render_to_response(self.get_context_data(form=accept, **table_context(table)))

    def perform(self, form: AcceptForm) -> str:
        add_value_set(self.study, self.instrument.key, **form.cleaned_data, by=self.actor)
        self.job = start_switch(self, self.instrument.key, form.cleaned_data["key"])
        return ""
