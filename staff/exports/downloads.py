from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode

from core.addresses import absolute_url
from core.errors import QolectError
from participants.roles import Can
from scoring.exports.downloads import download, start_export_job
from scoring.exports.export import Export
from scoring.exports.options import (
    FORMATS,
    FORMATS_WITH_CODES,
    TABLES,
    OptionsForm,
    read_options,
    right_to_export,
    unsuited_options,
)
from scoring.exports.turns import BusyError
from staff.pages import StudyPage


class ExportPage(StudyPage):
    title = "Export"
    tab = "export"
    can = Can.EXPORT
    template_name = "staff/exports/export.html"

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        form = OptionsForm(request.POST, access=self.access)
        if not form.is_valid():
            return self.render_to_response(self.get_context_data(form=form))
        export = Export(self.access, form.options)
        if export.is_big():
            return redirect(start_export_job(export, by=self.actor))
        query = urlencode(export.options.as_query(), doseq=True)
        return redirect(f"{reverse('admin:export_download', args=[self.study.pk])}?{query}")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        form = kwargs.pop("form", None) or OptionsForm(access=self.access)
        return super().get_context_data(
            form=form,
            filters=[form["instrument"], form["site"], form["visit"]],
            unsuited={table: {each: _hidden_options(table, each) for each in FORMATS} for table in TABLES},
            address=absolute_url(reverse("api_export", args=[self.study.code]), self.request),
            **kwargs,
        )


class ExportDownload(StudyPage):
    title = "Nothing was exported"
    can = Can.EXPORT
    tab = "export"
    template_name = "staff/exports/refused.html"
    # A HEAD would be audited as an export that never was.
    http_method_names = ["get"]

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.can = right_to_export(request.GET.get("table"))  # type: ignore[misc]
        return super().dispatch(request, *args, **kwargs)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            export = Export(self.access, read_options(self.access, request.GET))
            return download(export, by=self.actor)
        except BusyError:
            return redirect(start_export_job(export, by=self.actor))
        except QolectError as error:
            return self.render_to_response(self.get_context_data(error=error), status=400)


def _hidden_options(table: str, file_format: str) -> list[str]:
    hidden = list(unsuited_options(table, file_format))
    if file_format in FORMATS_WITH_CODES or table == "audit":
        hidden.append("labels")
    if file_format == "zip":
        hidden.append("table")
    return hidden
