"""Exports as responses, and as background jobs."""

import weakref
from contextlib import nullcontext
from tempfile import TemporaryFile

from django.http import FileResponse, HttpRequest
from django.utils.cache import add_never_cache_headers

from accounts.models import ExportToken
from core.errors import QolectError
from jobs.models import Job
from jobs.running import RunningJob
from jobs.starting import start_job
from participants.access import Access
from participants.audit import Actor
from participants.models import Study
from participants.roles import Can
from scoring.exports.export import Export
from scoring.exports.options import Options, read_options
from scoring.exports.turns import turn_to_export
from surveys.models.administration import AdministrationQuerySet


def download_forms(request: HttpRequest, forms: AdministrationQuerySet) -> FileResponse:
    """A row for each of these forms of one study, whatever its status. Only final ones show answers."""
    studies = list(Study.objects.filter(pk__in=forms.values("visit__participant__study"))[:2])
    if len(studies) != 1:
        raise QolectError("Select the forms of one study at a time." if studies else "No form is selected.")
    access = Access.of(request.user, studies[0])
    access.require(Can.EXPORT)
    return download(Export(access, Options(), forms), by=Actor.staff(request.user))


def download(export: Export, *, by: Actor, token: ExportToken | None = None) -> FileResponse:
    """Raises `BusyError` where a heavy export finds no turn.

    The file is whole before its first byte leaves. So a failure gives an error status, the response
    states its length, and a slow reader holds no turn.
    """
    via, asker = (f"token {token.name}", f"token-{token.pk}") if token else ("admin", f"user-{by.user_id}")
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    try:
        with turn_to_export(asker) if export.is_heavy() else nullcontext():
            export.write(file, by=by, via=via)
        file.seek(0)
    except BaseException:
        file.close()
        raise
    content_type = "text/csv; charset=utf-8" if export.is_csv else None
    response = FileResponse(file, as_attachment=True, filename=export.file_name, content_type=content_type)
    weakref.finalize(response, file.close)  # A response that is never sent is never closed.
    add_never_cache_headers(response)
    return response


def start_export_job(export: Export, *, by: Actor) -> Job:
    title, query = f"Export {export.file_name}", export.options.as_query()
    return start_job(make_export_file, study=export.access.study, title=title, by=by, arguments=query)


def make_export_file(job: RunningJob) -> str:
    access = Access.of_actor(job.actor, job.study)
    export = Export(access, read_options(access, job.arguments))
    with TemporaryFile() as file:
        export.write(file, by=job.actor, via="admin", on_progress=job.on_progress)
        job.attach(export.file_name, file)
    return "The file is ready."
