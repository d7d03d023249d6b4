"""What the worklist says about follow-up."""

from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize

from participants.models import Study
from participants.roles import Can
from staff.pages import RecordPage, StudyPage
from staff.panels import Panel
from surveys.actions.messages import dismiss_failure, queue_failures_again
from surveys.mail.health import needing_attention, undelivered, warnings_for
from surveys.models import Message

FAILURES_SHOWN = 25


class FollowUpWarnings(Panel):
    template_name = "staff/messages/warnings_panel.html"

    def get_context(self, request: HttpRequest, **about: Any) -> dict[str, Any] | None:
        studies = Study.objects.filter(pk__in={site.study_id for site in about["sites"]})
        warnings = warnings_for(list(studies))
        return {"warnings": warnings} if warnings else None


class FailedMail(Panel):
    template_name = "staff/messages/failures_panel.html"

    def get_context(self, request: HttpRequest, **about: Any) -> dict[str, Any] | None:
        sites = about["sites"]
        shown = Q(participant__site__in=sites) | Q(
            participant=None, study__in={site.study_id for site in sites}
        )
        visible = Message.objects.visible_to(request.user, Can.ENTER)
        failures = needing_attention(visible.filter(shown))
        latest = list(
            failures.select_related("study", "participant", "user").order_by("-pk")[:FAILURES_SHOWN]
        )
        if not latest:
            return None
        by_study = undelivered(visible.filter(study__in=failures.values("study"))).order_by("study__code")
        return {
            "failures": latest,
            "count": failures.count(),
            "by_study": by_study.values_list("study", "study__code").annotate(Count("pk")),
        }


class SendFailuresAgain(StudyPage):
    can = Can.ENTER

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Somebody whose session ended before their POST arrives here after signing in again."""
        return redirect("admin:index")

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        theirs = Message.objects.visible_to(request.user, Can.ENTER).filter(study=self.study)
        if count := queue_failures_again(theirs, by=self.actor):
            queued = f"{count:,} message{pluralize(count)} will go again"
            messages.success(request, f"{queued}, unless no longer needed. Any that fails comes back here.")
        else:
            messages.info(request, "No failed message is left to send again.")
        return redirect("admin:index")


class DismissFailure(RecordPage[Message]):
    model, can = Message, Can.ENTER

    def get_study(self) -> Study:
        return self.record.study

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Somebody whose session ended before their POST arrives here after signing in again."""
        return redirect("admin:index")

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        dismiss_failure(self.record, by=self.actor)
        return redirect("admin:index")
