from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.formats import date_format

from participants.audit_reading import staff_events
from participants.models import AuditEvent
from participants.roles import Can
from staff.audit.history import action_label, entry
from staff.lists import PathFilter, ScopedList, StudyFilter, accesses, link_to


class KindFilter(PathFilter):
    title, parameter_name = "kind", "kind"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        actions = model_admin.get_queryset(request).order_by("action").values_list("action", flat=True)
        return [(action, action_label(action)) for action in actions.distinct()]

    def path(self, model: Any) -> str:
        return "action"


class AuditTrail(ScopedList):
    title = "Audit trail"
    can = Can.AUDIT
    list_filter = [StudyFilter, KindFilter]
    list_select_related = ["study"]
    search_fields = ["record_label"]
    search_help_text = "A participant's code, an account, or words from a reason."
    sortable_by = ()

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        events = super().get_queryset(request)
        if request.user.is_superuser:
            return events
        studies = [access.study for access in accesses(request).values() if access.can(Can.AUDIT)]
        return events | AuditEvent.objects.filter(staff_events(studies))

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet, search_term: str
    ) -> tuple[QuerySet, bool]:
        # A reason that is hidden must not be found by searching for it either.
        blind = [pk for pk, access in accesses(request).items() if not access.sees_arms]
        hidden = Q(study__in=blind, changes__has_key="arm")
        for word in search_term.split():
            in_reason = Q(reason__icontains=word) & ~hidden
            queryset = queryset.filter(
                Q(record_label__icontains=word)
                | Q(actor__icontains=word)
                | Q(action__icontains=word)
                | in_reason
            )
        return queryset, False

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        @admin.display(description="Old → new")
        def changes(event: AuditEvent) -> str:
            readable = entry(event, accesses(request).get(event.study_id or 0))
            return render_to_string("staff/audit/changes.html", {"entry": readable})

        def why(event: AuditEvent) -> str:
            return entry(event, accesses(request).get(event.study_id or 0)).reason

        return ["when", "actor", "what", "record", changes, why]

    def get_buttons(self, request: HttpRequest) -> list[tuple[str, str]]:
        studies = [access.study for access in accesses(request).values() if access.can(Can.AUDIT)]
        chosen = [
            study for study in studies if len(studies) == 1 or str(study.pk) == request.GET.get("study")
        ]
        return [
            (
                f"Download the trail of {study}",
                reverse("admin:export_download", args=[study.pk]) + "?table=audit",
            )
            for study in chosen
        ]

    @admin.display(description="When (UTC)")
    def when(self, event: AuditEvent) -> str:
        return date_format(event.at, "j M Y, H:i:s")

    def what(self, event: AuditEvent) -> str:
        return action_label(event.action)

    def record(self, event: AuditEvent) -> str:
        label = event.record_label
        if event.study and event.record_type != "study":
            label = f"{event.study}: {label}"
        return link_to("participant_history", event.participant_id, label) if event.participant_id else label
