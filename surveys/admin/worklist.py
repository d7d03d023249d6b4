"""The home page: what needs doing today."""

from collections import Counter
from itertools import groupby
from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode

from participants.access import may_create_studies
from participants.models import Participant, Site
from participants.staff.lists import accesses, site_choices
from participants.staff.pages import StaffPage, participant_url
from participants.staff.panels import render_panels
from participants.staff.registry import register_page
from surveys.instruments import all_instruments
from surveys.models import Administration, Progress
from surveys.models.administration import AdministrationQuerySet
from surveys.staff import in_form_order

Status = Administration.Status

# Each list's explanation and order, the most pressing first.
LISTS = {
    Progress.OVERDUE: ("Past the planned day, and still open", "visit__closes"),
    Progress.STARTED: ("Begun online, and not finished", "visit__closes"),
    Progress.DUE: ("Open, and on time", "visit__closes"),
    Progress.CHECKING: ("Typed from paper, and waiting for a second entry or for settling", "visit__closes"),
    Progress.MISSED: ("The window closed with no answer", "-visit__closes"),
}
VISITS_SHOWN = 8


@register_page
class Worklist(StaffPage):
    route, url_name, title = "", "index", "Today"
    template_name = "admin/worklist.html"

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
        unfinished = Administration.objects.filter(
            status__in=[Status.DUE, Status.STARTED, Status.CHECKING],
            visit__participant__site__in=[site for site in sites if not site.study.locked_at],
            visit__locked_at=None,
        ).with_progress()
        tally = unfinished.values_list("visit__participant__site", "progress").annotate(Count("pk"))  # type: ignore[misc]
        counts = Counter({(site, progress): count for site, progress, count in tally})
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
                    "explanation": LISTS[progress][0],
                    "count": sum(counts[site.pk, progress] for site in shown),
                    "visits": self.first_visits(
                        unfinished.filter(visit__participant__site__in=shown), progress, labels
                    ),
                }
                for progress in LISTS
            ],
            panels=render_panels("worklist", self.request, sites=shown),
        )

    def first_visits(
        self, forms: AdministrationQuerySet, progress: Progress, site_labels: dict[str, str]
    ) -> list[dict[str, Any]]:
        ordered = forms.filter(progress=progress).with_context().order_by(LISTS[progress][1], "visit")  # type: ignore[misc]
        enough = ordered.defer("answers")[: VISITS_SHOWN * len(all_instruments())]
        return [
            {
                "visit": visit,
                "site": site_labels[str(visit.participant.site_id)],
                "forms": sorted(its_forms, key=in_form_order),
            }
            for visit, its_forms in groupby(enough, lambda form: form.visit)
        ][:VISITS_SHOWN]
