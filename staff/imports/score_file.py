"""Scores a file for those who want nothing else. No study is involved, and the files are kept for a day."""

import codecs
from itertools import chain
from typing import Any

from django import forms
from django.http import StreamingHttpResponse
from django.urls import reverse
from django.utils.http import content_disposition_header

from core.errors import QolectError
from core.files.limits import read_value_set_file
from core.files.text import decode_text
from jobs.files import find_file
from scoring import engine
from scoring.files.jobs import examine_scores, examine_scores_job, value_set_of
from scoring.files.scoring import supplied_value_set
from staff.imports.base import FilePage, PreviewPage, UploadPage
from staff.imports.forms import UploadForm
from staff.pages import Crumb
from surveys.instruments import all_instruments, get_instrument


def value_set_choices() -> list[tuple[str, Any]]:
    groups = [
        (each.name, [(f"{key} {name}", f"{name} ({value_set.status})") for name, value_set in sets.items()])
        for key, each in all_instruments().items()
        if (sets := engine.builtin_value_sets(key))
    ]
    return [("", "The questionnaire's default"), *groups]


class ScoreForm(UploadForm):
    value_set = forms.ChoiceField(
        required=False, choices=value_set_choices, help_text="Turns a health state into a utility."
    )
    own_value_set = forms.FileField(
        label="Or a value set of your own",
        required=False,
        help_text="CSV with dimension, level, and decrement or contribution. The 15D utility needs one.",
    )


class ScorePage(FilePage):
    examine, examine_job = examine_scores, examine_scores_job


class ScoreUpload(ScorePage, UploadPage):
    title = "Score a file"
    template_name = "staff/imports/score_upload.html"

    def get_form(self, **kwargs: Any) -> UploadForm:
        kinds = [(key, each.name) for key, each in all_instruments().items()]
        form = ScoreForm(kinds=kinds, label_suffix="", **kwargs)
        form.fields["kind"].label = "Questionnaire"
        return form

    def get_extra(self, form: UploadForm) -> dict[str, Any]:
        kind, own = form.cleaned_data["kind"], form.cleaned_data["own_value_set"]
        instrument, _, key = form.cleaned_data["value_set"].partition(" ")
        if key and own:
            raise QolectError("Choose a built-in value set or upload your own, not both.")
        if key and instrument != kind:
            raise QolectError(f"The value set {key} is not for {get_instrument(kind).name}.")
        if not own:
            return {"value_set": key}
        table = read_value_set_file(own)
        supplied_value_set(kind, own.name, table)
        return {"value_set": own.name, "table": decode_text(table)}


class ScorePreview(ScorePage, PreviewPage):
    template_name = "staff/imports/score_preview.html"

    def get_upload_url(self) -> str:
        return reverse("admin:score_file")

    def get_crumbs(self) -> list[Crumb]:
        return [("Score a file", self.get_upload_url())]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        kind = self.check.kind
        about = {"instrument": get_instrument(kind), "value_set": value_set_of(kind, self.check.extra)}
        return super().get_context_data(**(about | kwargs))


class ScoreDownload(ScorePreview):
    http_method_names = ["get", "head"]

    def show(self) -> StreamingHttpResponse:
        if self.check.preview.problems:
            raise QolectError("The file has problems, so there is nothing to download.")
        file = find_file(self.check.extra["result_id"], by=self.actor)
        # Without a byte-order mark, Excel reads UTF-8 in the machine's own code page.
        mark = codecs.BOM_UTF8 if self.request.GET.get("format") == "csv-excel" else b""
        return StreamingHttpResponse(
            chain([mark], file.pieces()),
            content_type="text/csv; charset=utf-8",
            headers={
                "Content-Length": len(mark) + file.size,
                "Content-Disposition": content_disposition_header(as_attachment=True, filename=file.name),
            },
        )
