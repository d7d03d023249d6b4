"""The list of participants, and one participant's page."""

from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.http import HttpRequest
from django.urls import reverse

from core.errors import QolectError
from participants.models import Contact, Participant, Visit
from participants.roles import Can
from scoring.display import key_scores
from scoring.models import StudyValueSet
from staff.alerts.alerts import ParticipantPastAlerts, ParticipantWaitingAlerts
from staff.audit.history import history
from staff.forms.base import progress_badge
from staff.lists import FieldFilter, ScopedList, SiteFilter, StudyFilter, accesses, badge, link_to
from staff.messages.recipients import MessagesPanel
from staff.pages import Crumb, ParticipantPage
from staff.panels import Panel, render_panels
from staff.participants.trends import TrendsPanel
from surveys.link_state import LinkState, link_state
from surveys.models import Administration, Catalogue, Link, Respondent
from surveys.online_forms import online_forms
from surveys.schedule.plans import current_plans, departure

RECENT_EVENTS = 8
EVENTS_PER_PAGE = 100
TOP_PANELS: list[type[Panel]] = [ParticipantWaitingAlerts]
PANELS = [ParticipantPastAlerts, TrendsPanel, MessagesPanel]


def standing(participant: Participant) -> str:
    if participant.died:
        return badge("Died")
    if participant.withdrawn:
        return badge("Withdrawn")
    return badge("Consent missing", "warn") if participant.missing_consent else badge("Taking part", "good")


class ParticipantList(ScopedList):
    title = "Participants"
    list_filter = [StudyFilter, SiteFilter, FieldFilter]
    list_select_related = ["study", "site", "arm"]
    search_fields = ["code"]
    search_help_text = "A participant's code."

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        # The column is a function, because staff could sort a blinded list by the field itself.
        @admin.display(description="arm")
        def allocation(participant: Participant) -> str:
            return (
                str(participant.arm or "–")
                if accesses(request)[participant.study_id].sees_arms
                else "(blinded)"
            )

        return ["participant_code", "study", "site", allocation, "enrolled", "status"]

    def get_buttons(self, request: HttpRequest) -> list[tuple[str, str]]:
        studies = [
            each.study
            for each in accesses(request).values()
            if each.can(Can.ENTER) and not each.study.locked_at
        ]
        chosen = [study for study in studies if str(study.pk) == request.GET.get("study")] or studies
        return [(f"Enrol in {study}", reverse("admin:enrol", args=[study.pk])) for study in chosen[:3]]

    @admin.display(description="code", ordering="code")
    def participant_code(self, participant: Participant) -> str:
        return link_to("participant", participant.pk, participant.code)

    def status(self, participant: Participant) -> str:
        return standing(participant)


class ParticipantDetail(ParticipantPage):
    can = Can.READ
    template_name = "staff/participants/participant.html"

    def get_title(self) -> str:
        return f"Participant {self.record}"

    def get_crumbs(self) -> list[Crumb]:
        return super().get_crumbs()[:-1]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        participant, access = self.record, self.access
        visits = {
            visit.pk: visit for visit in participant.visits.select_related("timepoint").order_by("due", "pk")
        }
        forms = list(
            Administration.objects.filter(visit__participant=participant)
            .with_progress()
            .select_related("score")
        )
        catalogue = Catalogue(self.study.pk)
        for form in forms:
            form.visit = visits[form.visit_id]
            form.definition = catalogue.as_answered(form.instrument, form.version)
        instruments = [
            each for key, each in catalogue.items() if any(form.instrument == key for form in forms)
        ]
        return super().get_context_data(
            standing=standing(participant),
            age=participant.age_on(participant.enrolled),
            fields=[
                (each, each.shown(participant.field_values.get(each.key)))
                for each in participant.study_fields
            ],
            contact=Contact.objects.filter(participant=participant).first()
            if access.can(Can.CONTACTS)
            else None,
            may_change=access.can(Can.ENTER) and not self.study.locked_at,
            instruments=instruments,
            grid=self.grid(visits, forms, [each.key for each in instruments]),
            voided=[form for form in forms if form.status == Administration.Status.VOID],
            links=self.links(visits) if access.can(Can.ENTER) else [],
            top_panels=render_panels(TOP_PANELS, self.request, participant=participant, access=access),
            panels=render_panels(PANELS, self.request, participant=participant, access=access),
            history=history(participant.audit_events.all()[:RECENT_EVENTS], access),
        )

    def grid(
        self, visits: dict[int, Visit], forms: list[Administration], columns: list[str]
    ) -> list[dict[str, Any]]:
        value_sets, catalogue = StudyValueSet.used_by(self.study.pk), Catalogue(self.study.pk)
        cells = {
            (form.visit_id, form.instrument): {
                "form": form,
                "badge": progress_badge(form),
                "scores": key_scores(form, value_sets, catalogue),
            }
            for form in forms
            if form.status != Administration.Status.VOID
        }
        plans = dict(current_plans(self.study))
        unanswered = {form.visit_id for form in forms if form.status == Administration.Status.DUE}
        return [
            {
                "visit": visit,
                "cells": [cells.get((pk, key)) for key in columns],
                "has_due": pk in unanswered,
                "departure": departure(visit, plans.get(visit.timepoint)),
            }
            for pk, visit in visits.items()
        ]

    def links(self, visits: dict[int, Visit]) -> list[dict[str, Any]]:
        """Return the newest link of each respondent who still has something to answer."""
        newest = {
            (link.visit_id, link.respondent): link
            for link in Link.objects.filter(visit__in=visits).order_by("pk")
        }
        unfinished = online_forms().filter(visit__in=visits, status__in=Administration.OPEN)
        wanted = {(form.visit_id, form.definition.respondent) for form in unfinished}
        rows = []
        for pk, visit in visits.items():
            for respondent in Respondent:
                if (pk, respondent) in wanted and (link := newest.get((pk, respondent))):
                    link.visit = visit
                    if visit.closes >= self.record.today() and not self.record.ended:
                        rows.append(self.link_row(link))
        return rows

    def link_row(self, link: Link) -> dict[str, Any]:
        is_childs = link.respondent == Respondent.SELF and self.record.is_child
        state = link_state(link)
        row = {"link": link, "who": "Child" if is_childs else link.get_respondent_display(), "state": state}
        row["is_open"] = state == LinkState.OPEN
        try:
            return row | {"works": not link.revoked_at and bool(link.token)}
        except QolectError as error:
            return row | {"fault": str(error)}


class ParticipantHistory(ParticipantPage):
    can = Can.READ
    template_name = "staff/participants/history.html"

    def get_title(self) -> str:
        return f"History of {self.record}"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        page = Paginator(self.record.audit_events.all(), EVENTS_PER_PAGE).get_page(
            self.request.GET.get("page")
        )
        return super().get_context_data(page=page, history=history(page, self.access))
