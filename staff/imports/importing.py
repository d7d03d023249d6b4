"""A study's Import tab."""

from dataclasses import asdict, replace
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseRedirect

from core.errors import QolectError
from jobs.starting import start_job
from participants.models import Study
from staff.imports.base import FilePage, PreviewPage, UploadPage
from staff.imports.forms import ConfirmForm, ReadingForm, UploadForm
from staff.pages import StudyPage
from surveys.imports.checks import PARTICIPANTS
from surveys.imports.jobs import (
    examine_import,
    examine_import_job,
    store_import,
    store_import_job,
)
from surveys.imports.preview import Preview
from surveys.models import Catalogue

# A background job stores any import with more records than this.
MOST_RECORDS_AT_ONCE = 500


class ImportPage(StudyPage, FilePage):
    examine, examine_job = examine_import, examine_import_job

    def get_target(self) -> Study:
        return self.study


class ImportUpload(ImportPage, UploadPage):
    title = "Import"
    tab = "import"
    template_name = "staff/imports/upload.html"

    def get_form(self, **kwargs: Any) -> UploadForm:
        used = {key for timepoint in self.study.timepoints.all() for key in timepoint.forms}
        catalogue = Catalogue(self.study.pk)
        answers = [(key, f"Answers: {catalogue[key].name}") for key in catalogue if key in used]
        return UploadForm(kinds=[(PARTICIPANTS, "Participants"), *answers], label_suffix="", **kwargs)


class ImportPreview(ImportPage, PreviewPage):
    tab = "import"
    template_name = "staff/imports/import_preview.html"

    def get_upload_url(self) -> str:
        return self.get_back_url()

    def get_reading_form(self, **kwargs: Any) -> ReadingForm:
        return super().get_reading_form(
            visits=[(each.code, str(each)) for each in self.study.timepoints.all()], **kwargs
        )

    def get_confirm_form(self, **kwargs: Any) -> ConfirmForm:
        return ConfirmForm(needs_reason=self.check.preview.needs_reason, label_suffix="", **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        kind = self.check.kind
        holds = "Participants" if kind == PARTICIPANTS else f"{self.check.instrument.name} forms"
        return super().get_context_data(**({"form": self.get_confirm_form(), "holds": holds} | kwargs))

    def act(self) -> HttpResponse:
        if "confirm" not in self.request.POST:
            return super().act()
        form = self.get_confirm_form(data=self.request.POST)
        if not form.is_valid():
            return self.render_to_response(self.get_context_data(form=form))
        check, reason = self.check, form.cleaned_data["reason"]
        check.preview.require_no_problems("Nothing was imported")
        if check.is_large or check.preview.created + check.preview.changed > MOST_RECORDS_AT_ONCE:
            job = start_job(
                store_import_job,
                study=self.study,
                title=f"Import {check.file_name}",
                by=self.actor,
                arguments={"check": asdict(replace(check, preview=Preview())), "reason": reason},
                upload=check.upload(self.actor),
            )
            return HttpResponseRedirect(job.get_absolute_url())
        try:
            messages.success(self.request, store_import(check, self.actor, reason, None))
        except QolectError as error:
            # The error's first line says what happened, and a fresh preview says the rest.
            messages.error(self.request, str(error).partition("\n")[0])
            return self.go_to_preview(replace(check, preview=Preview()))
        return HttpResponseRedirect(self.get_back_url())
