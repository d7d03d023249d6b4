"""Refuses a request that is too large, with a page that names the limit."""

from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext
from django.views import defaults

from core.files.limits import MEGABYTE, MOST_BYTES, in_bytes

# This leaves room for the form around the largest file.
LARGEST_REQUEST = MOST_BYTES + 10 * MEGABYTE
LONGEST_ADDRESS = 8000

Handler = Callable[[HttpRequest], HttpResponseBase]


def refuse_oversized(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        if len(request.path) + len(request.META.get("QUERY_STRING", "")) > LONGEST_ADDRESS:
            limit = gettext("An address, with any search in it, may have %s characters.")
            return _too_large(request, limit % f"{LONGEST_ADDRESS:,}", status=414)
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and int(length[:20]) > LARGEST_REQUEST:
            return _too_large(request, gettext("The files of one upload may have %s.") % in_bytes(MOST_BYTES))
        return get_response(request)

    return middleware


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django raises its own limits as exceptions, wherever a request's fields are first read."""
    limit: str
    if isinstance(exception, RequestDataTooBig):
        megabytes = settings.DATA_UPLOAD_MAX_MEMORY_SIZE / 2**20
        limit = gettext("What is typed or pasted into one page may have %s MB in all.") % f"{megabytes:g}"
    elif isinstance(exception, TooManyFieldsSent):
        limit = gettext("A page may send %s values.") % f"{settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,}"
    elif isinstance(exception, TooManyFilesSent):
        limit = gettext("One upload may have %s files.") % settings.DATA_UPLOAD_MAX_NUMBER_FILES
    else:
        return defaults.bad_request(request, exception)
    return _too_large(request, limit)


def _too_large(request: HttpRequest, limit: str, *, status: int = 413) -> HttpResponse:
    if request.path.startswith("/api/"):
        return HttpResponse(f"{limit}\n", status=status, content_type="text/plain; charset=utf-8")
    return render(request, "413.html", {"limit": limit}, status=status)
