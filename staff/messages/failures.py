"""What the worklist says about follow-up."""

from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from participants.models import Study
from participants.roles import Can
from staff.pages import RecordPage
from staff.panels import Panel
from surveys.actions.messages import dismiss_failure
from surveys.mail.health import needing_attention, warnings_for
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
        failures = needing_attention(Message.objects.visible_to(request.user, Can.ENTER).filter(shown))
        latest = list(
            failures.select_related("study", "participant", "user").order_by("-pk")[:FAILURES_SHOWN]
        )
        return {"failures": latest, "count": failures.count()} if latest else None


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
