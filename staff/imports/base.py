"""What importing a file and scoring one have in common: upload it, see how it was read, adjust that."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, ClassVar

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect

from core.errors import QolectError
from jobs.running import RunningJob
from jobs.starting import start_job
from participants.models import Study
from staff.imports.forms import ReadingForm, UploadForm
from staff.pages import StaffPage, show_refusal
from surveys.imports.checks import Check
from surveys.imports.jobs import Examine
from surveys.imports.preview import Preview


class FilePage(StaffPage):
    examine: ClassVar[Examine]
    examine_job: ClassVar[Callable[[RunningJob], str]]

    def get_target(self) -> Study | None:
        """Return the study that the file is for, if there is one."""
        return None

    def go_to_preview(self, check: Check) -> HttpResponse:
        if not check.is_large:
            return HttpResponseRedirect(type(self).examine(check, self.actor, None))
        job = start_job(
            type(self).examine_job,
            study=self.get_target(),
            title=f"Read {check.file_name}",
            by=self.actor,
            arguments=asdict(check),
            upload=check.upload(self.actor),
        )
        return HttpResponseRedirect(job.get_absolute_url())


class UploadPage(FilePage):
    def get_form(self, **kwargs: Any) -> UploadForm:
        raise NotImplementedError

    def get_extra(self, form: UploadForm) -> dict[str, Any]:
        return {}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**({"form": self.get_form()} | kwargs))

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form, study = self.get_form(data=request.POST, files=request.FILES), self.get_target()
        if form.is_valid():
            data = form.cleaned_data
            try:
                fields = {"kind": data["kind"], "study_id": study and study.pk, "extra": self.get_extra(form)}
                return self.go_to_preview(Check.of_upload(data["file"], by=self.actor, **fields))
            except QolectError as error:
                show_refusal(form, error)
        return self.render_to_response(self.get_context_data(form=form))


class PreviewPage(FilePage):
    check: Check

    def get_upload_url(self) -> str:
        raise NotImplementedError

    def get_title(self) -> str:
        return self.check.file_name

    def get_reading_form(self, **kwargs: Any) -> ReadingForm:
        return ReadingForm(check=self.check, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        about = {"check": self.check, "preview": self.check.preview, "reading": self.get_reading_form()}
        return super().get_context_data(**(about | kwargs))

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return self._with_check(self.show)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return self._with_check(self.act)

    def show(self) -> Any:
        return self.render_to_response(self.get_context_data())

    def act(self) -> HttpResponse:
        form = self.get_reading_form(data=self.request.POST)
        if form.is_valid():
            return self.go_to_preview(replace(self.check, options=form.options(), preview=Preview()))
        return self.render_to_response(self.get_context_data(reading=form))

    def _with_check(self, respond: Callable[[], Any]) -> Any:
        study = self.get_target()
        try:
            self.check = Check.load(self.kwargs["check"], study_id=study.pk if study else None, by=self.actor)
            return respond()
        except QolectError as error:
            messages.error(self.request, str(error))
            return HttpResponseRedirect(self.get_upload_url())
