from datetime import timedelta
from mimetypes import guess_type
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.http import content_disposition_header

from jobs.files import KEEP_RESULTS
from jobs.models import Job
from jobs.progress import percent_done
from jobs.rights import still_allowed
from staff.pages import Crumb, StaffPage

JOBS_LISTED = 30
USUAL_WAIT = timedelta(seconds=30)


class JobList(StaffPage):
    title = "Your jobs"
    template_name = "staff/jobs/list.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        recent = Job.objects.filter(user=self.actor.user_id).select_related("study").order_by("-pk")
        jobs = [job for job in recent[:JOBS_LISTED] if still_allowed(job)]
        return super().get_context_data(jobs=jobs, days=KEEP_RESULTS.days, **kwargs)


class OwnJobPage(StaffPage):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        jobs = Job.objects.select_related("study", "result")
        self.job = get_object_or_404(jobs, pk=kwargs["pk"], user=request.user.pk)
        if not still_allowed(self.job):
            raise PermissionDenied
        return super().dispatch(request, *args, **kwargs)


class JobPage(OwnJobPage):
    template_name = "staff/jobs/job.html"

    def get_title(self) -> str:
        return self.job.title

    def get_crumbs(self) -> list[Crumb]:
        return [("Jobs", reverse("admin:jobs"))]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        job = self.job
        return super().get_context_data(
            job=job,
            percent=percent_done(job) if job.status == Job.Status.RUNNING else None,
            slow_to_start=job.status == Job.Status.WAITING and timezone.now() - job.created_at > USUAL_WAIT,
            **kwargs,
        )


class JobDownload(OwnJobPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        file = self.job.result
        if file is None or file.expires_at <= timezone.now():
            raise Http404
        return StreamingHttpResponse(
            file.pieces(),
            content_type=guess_type(file.name)[0] or "application/octet-stream",
            headers={
                "Content-Length": file.size,
                "Content-Disposition": content_disposition_header(as_attachment=True, filename=file.name),
            },
        )
