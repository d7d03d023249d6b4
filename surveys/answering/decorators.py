"""What every request by link passes through."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.utils import translation
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_http_methods

from core.errors import QolectError
from surveys.actions.hand_overs import note_use
from surveys.answering.language import interface_language
from surveys.answering.rendering import page
from surveys.answering.survey import Survey
from surveys.link_state import LinkState

View = Callable[..., HttpResponse]

# A full box of text is up to 36,000 bytes once encoded, and comes with the answers that it may replace.
LARGEST_BODY = 65_536

# Each state has a page and a status. A revoked link and an ended participation look alike.
_NOT_OPEN = {
    LinkState.EARLY: ("early", 403),
    LinkState.NO_CONSENT: ("paused", 403),
    LinkState.LOCKED: ("paused", 403),
    LinkState.CLOSED: ("closed", 410),
    LinkState.REVOKED: ("gone", 410),
    LinkState.ENDED: ("gone", 410),
}


def private(view: View) -> View:
    """Keep the page from caches, search engines and referrers. With no cookie it needs no CSRF check."""
    allowed = require_http_methods(["GET", "HEAD", "POST"])(view)

    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and int(length[:20]) > LARGEST_BODY:
            response = page(request, "not_open", {"why": "unreadable"}, status=413)
        else:
            try:
                response = allowed(request, **kwargs)
            except Http404:
                response = page(request, "not_open", {"why": "unknown"}, status=404)
        response["Referrer-Policy"] = "no-referrer"
        response["X-Robots-Tag"] = "noindex, nofollow"
        return response

    return csrf_exempt(never_cache(gzip_page(guarded)))


def show_not_open(request: HttpRequest, survey: Survey) -> HttpResponse:
    """This page names neither the study nor the participant."""
    why, status = _NOT_OPEN[survey.state]
    if survey.state in (LinkState.CLOSED, LinkState.LOCKED) and survey.submitted and not survey.wizards:
        why, status = "finished", 200
    context = {"why": why, "opens": survey.link.visit.opens, "outbox": survey.outbox()}
    return page(request, "not_open", context, status=status)


def show_handed_back(request: HttpRequest) -> HttpResponse:
    """Whoever has the device now may be somebody else, so this page is told nothing of the link."""
    return page(request, "handed_back", {}, status=410)


def by_link(
    *, if_not_open: View = show_not_open, if_handed_back: View = show_handed_back
) -> Callable[[View], View]:
    """Hand the view the token's `Survey`, in the participant's language, if the link is open today."""

    def decorate(view: View) -> View:
        @wraps(view)
        def with_survey(request: HttpRequest, token: str, **kwargs: Any) -> HttpResponse:
            survey = Survey.find(token)
            if survey is None:
                raise Http404
            with translation.override(interface_language(survey.participant.language)):
                if survey.hand_over and survey.hand_over.is_over:
                    return if_handed_back(request)
                # A HEAD is only the page's script trying the connection.
                if survey.hand_over and request.method != "HEAD":
                    note_use(survey.hand_over, finished=not survey.wizards)
                if survey.state != LinkState.OPEN:
                    return if_not_open(request, survey)
                try:
                    return view(request, survey, **kwargs)
                except QolectError:
                    # An action refuses a visit that staff locked while this request was under way.
                    survey = Survey.find(token)
                    if survey is None or survey.state == LinkState.OPEN:
                        raise
                    return if_not_open(request, survey)

        return private(with_survey)

    return decorate
