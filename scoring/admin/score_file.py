"""Scores a file for those who want nothing else. No study is involved, and the files are kept for a day."""

import codecs
import csv
import io
from itertools import chain, islice
from pathlib import PurePath
from tempfile import TemporaryFile
from typing import IO, Any

from django import forms
from django.http import StreamingHttpResponse
from django.urls import reverse
from django.utils.http import content_disposition_header

from core.errors import QolectError
from core.files.text import decode_text
from core.progress import OnProgress
from participants.audit import Actor
from participants.jobs import RunningJob, find_file, store_file
from participants.staff.pages import Crumb
from participants.staff.registry import register_page
from scoring import engine
from scoring.files.scoring import choose_value_set, score_file, supplied_value_set
from surveys.admin.imports.file_pages import FilePage, PreviewPage, UploadPage, examine_as_job
from surveys.admin.imports.forms import UploadForm
from surveys.imports.checks import Check
from surveys.instruments import all_instruments, get_instrument

SAMPLE_ROWS, SAMPLE_OTHER_COLUMNS = 5, 3
MOST_VALUE_SET_BYTES = 100_000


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


def value_set_of(instrument: str, extra: dict[str, Any]) -> engine.ValueSet | None:
    if "table" in extra:
        return supplied_value_set(instrument, extra["value_set"], extra["table"].encode())
    return choose_value_set(instrument, extra["value_set"])


def examine_scores(check: Check, by: Actor, on_progress: OnProgress | None) -> str:
    value_set, data = value_set_of(check.kind, check.extra), check.upload(by).read()
    with TemporaryFile() as scored:
        with check.reading():
            score_file(
                data,
                check.kind,
                check.options,
                value_set,
                preview=check.preview,
                into=scored,
                on_progress=on_progress,
            )
        if not check.preview.problems:
            name = f"{PurePath(check.file_name).stem}-scored.csv"
            check.extra["result_id"] = str(store_file(name, scored, by=by).pk)
            check.extra["sample"] = _sample(scored, check.kind)
    return reverse("admin:score_file_preview", args=[check.save(by=by)])


def examine_scores_job(job: RunningJob) -> str:
    return examine_as_job(job, examine_scores)


def _sample(scored: IO[bytes], instrument: str) -> list[list[str]]:
    """The header and first rows, cut down to the first columns and the main scores."""
    method = engine.get_method(instrument)
    scored.seek(0)
    text = io.TextIOWrapper(scored, "utf-8", newline="")
    rows = list(islice(csv.reader(text), SAMPLE_ROWS + 1))
    text.detach()
    header, column = rows[0], method.instrument.column
    others = min(header.index(column(method.scores[0].key)), SAMPLE_OTHER_COLUMNS)
    shown = [*range(others), *(header.index(column(key)) for key in method.headline)]
    return [[row[index][:80] for index in shown] for row in rows]


class ScorePage(FilePage):
    examine, examine_job = examine_scores, examine_scores_job


@register_page
class ScoreUpload(ScorePage, UploadPage):
    route, url_name, title = "score/", "score_file", "Score a file"
    menu = "Score a file"
    template_name = "admin/imports/score_upload.html"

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
        if own.size > MOST_VALUE_SET_BYTES:
            raise QolectError(f"{own.name} is too large to be a value set.")
        table = own.read()
        supplied_value_set(kind, own.name, table)
        return {"value_set": own.name, "table": decode_text(table)}


@register_page
class ScorePreview(ScorePage, PreviewPage):
    route, url_name = "score/<uuid:check>/", "score_file_preview"
    template_name = "admin/imports/score_preview.html"

    def get_upload_url(self) -> str:
        return reverse("admin:score_file")

    def get_crumbs(self) -> list[Crumb]:
        return [("Score a file", self.get_upload_url())]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        kind = self.check.kind
        about = {"instrument": get_instrument(kind), "value_set": value_set_of(kind, self.check.extra)}
        return super().get_context_data(**(about | kwargs))


@register_page
class ScoreDownload(ScorePreview):
    route, url_name = "score/<uuid:check>/download/", "score_file_download"
    http_method_names = ["get", "head"]

    def show(self) -> StreamingHttpResponse:
        if self.check.preview.problems:
            raise QolectError("The file has problems, so there is nothing to download.")
        file = find_file(self.check.extra["result_id"], by=self.actor)
        # Without the mark, Excel reads UTF-8 in the machine's own code page.
        mark = codecs.BOM_UTF8 if self.request.GET.get("format") == "csv-excel" else b""
        return StreamingHttpResponse(
            chain([mark], file.pieces()),
            content_type="text/csv; charset=utf-8",
            headers={
                "Content-Disposition": content_disposition_header(as_attachment=True, filename=file.name)
            },
        )
