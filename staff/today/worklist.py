"""The home page: what needs doing today."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from heapq import nlargest, nsmallest
from itertools import chain, groupby
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode

from core.clock import today_in
from core.planner import planner_settings
from participants.access import may_create_studies
from participants.models import Participant, Site
from staff.alerts.alerts import WaitingAlerts
from staff.forms.base import in_form_order
from staff.lists import accesses, site_choices
from staff.messages.failures import FailedMail, FollowUpWarnings
from staff.pages import StaffPage, participant_url
from staff.panels import render_panels
from surveys.models import Administration, Progress

Status = Administration.Status

# Each list has an explanation, and the most pressing list comes first.
LISTS = {
    Progress.OVERDUE: "Past the planned day, and still open",
    Progress.STARTED: "Begun online, and not finished",
    Progress.DUE: "Open, and on time",
    Progress.CHECKING: "Typed from paper, and waiting for a second entry or for settling",
    Progress.MISSED: "The window closed with no answer",
}
VISITS_SHOWN, FORMS_PER_VISIT = 8, 20
PANELS = [FollowUpWarnings, WaitingAlerts, FailedMail]

# A form's last open day, its visit's key and its own key sort it in the order in which forms close.
Closing = tuple[date, int, int]
# The key is a site and a progress.
Unfinished = dict[tuple[int, str], list[Closing]]


class Worklist(StaffPage):
    title = "Today"
    template_name = "staff/today/worklist.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if code := request.GET.get("code", "").replace("\0", "").strip():
            found = list(Participant.objects.visible_to(request.user).filter(code__iexact=code)[:2])
            if len(found) == 1:
                return redirect(participant_url(found[0]))
            return redirect(
                f"{reverse('admin:participants_participant_changelist')}?{urlencode({'q': code})}"
            )
        return super().get(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        user = self.request.user
        sites = list(Site.objects.visible_to(user).select_related("study").order_by("study__code", "code"))
        chosen = next((site for site in sites if str(site.pk) == self.request.GET.get("site")), None)
        shown = [chosen] if chosen else sites
        unfinished = _unfinished([site for site in sites if not site.study.locked_at])
        counts = Counter({key: len(forms) for key, forms in unfinished.items()})
        first = _first_of_each_list(unfinished, shown)
        labels = dict(site_choices(sites))
        return super().get_context_data(
            studies=list(accesses(self.request).values()),
            may_create=may_create_studies(user),
            chosen=chosen,
            statuses=list(LISTS),
            summary=[
                (site, labels[str(site.pk)], [(progress, counts[site.pk, progress]) for progress in LISTS])
                for site in sites
            ],
            lists=[
                {
                    "progress": progress,
                    "explanation": LISTS[progress],
                    "count": sum(counts[site.pk, progress] for site in shown),
                    "visits": _by_visit(first[progress], labels),
                }
                for progress in LISTS
            ],
            panels=render_panels(PANELS, self.request, sites=shown),
        )


def _unfinished(sites: list[Site]) -> Unfinished:
    """One pass over a large study serves the counts and every list."""
    tomorrow = today_in("UTC") + timedelta(days=1)  # No time zone has a later date than this.
    forms = Administration.objects.filter(visit__participant__site__in=sites, visit__locked_at=None)
    columns = ("visit__closes", "visit", "pk", "visit__participant__site", "progress")
    rows = forms.with_progress().values_list(*columns)
    # These are two queries, because one with OR would join every future visit before dropping it.
    due = rows.filter(status=Status.DUE, visit__opens__lte=tomorrow)
    begun = rows.filter(status__in=[Status.STARTED, Status.CHECKING])
    unfinished: Unfinished = defaultdict(list)
    # Merging the tables' indexes takes half as long as the hashing that PostgreSQL would choose.
    with planner_settings(enable_hashjoin="off"):
        for closes, visit, pk, site, progress in due.union(begun, all=True):
            unfinished[site, progress].append((closes, visit, pk))
    return unfinished


def _first_of_each_list(unfinished: Unfinished, sites: list[Site]) -> dict[Progress, list[Administration]]:
    """Return the forms that close soonest or, among the missed, those that closed last."""
    enough, first = VISITS_SHOWN * FORMS_PER_VISIT, {}
    for progress in LISTS:
        forms = chain.from_iterable(unfinished.get((site.pk, progress), ()) for site in sites)
        pick = nlargest if progress == Progress.MISSED else nsmallest
        first[progress] = [pk for _, _, pk in pick(enough, forms)]
    stored = Administration.objects.with_context().defer("answers").in_bulk([*chain(*first.values())])
    return {progress: [stored[pk] for pk in pks if pk in stored] for progress, pks in first.items()}


def _by_visit(forms: list[Administration], site_labels: dict[str, str]) -> list[dict[str, Any]]:
    return [
        {
            "visit": visit,
            "site": site_labels[str(visit.participant.site_id)],
            "forms": sorted(its_forms, key=in_form_order),
        }
        for visit, its_forms in groupby(forms, lambda form: form.visit)
    ][:VISITS_SHOWN]
