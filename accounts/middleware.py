"""Limits wrong links and tokens. It looks only at requests that have failed, so a right one always opens."""

from collections.abc import Callable
from datetime import timedelta

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers

from accounts.clients import client_address
from accounts.rate_limits import RateLimit

WRONG_GUESSES = RateLimit("wrong-guesses", times=60, period=timedelta(minutes=10))
# These routes have a token as their only credential, and answer a wrong one with this status.
_GUARDED = {404: ("/f/", "/m/"), 401: ("/api/",)}

Handler = Callable[[HttpRequest], HttpResponseBase]


def limit_guesses(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        if request.path.startswith(_GUARDED.get(response.status_code, ())) and not _may_guess(request):
            return _too_many(request)
        return response

    return middleware


def _may_guess(request: HttpRequest) -> bool:
    try:
        return WRONG_GUESSES.take(client_address(request))
    except DatabaseError:  # The guess has been refused already, so a lost count does no harm.
        return True


def _too_many(request: HttpRequest) -> HttpResponse:
    if request.path.startswith("/api/"):
        text = "This token is wrong, like many others from your address. A valid one still works.\n"
        response = HttpResponse(text, status=429, content_type="text/plain; charset=utf-8")
    else:
        response = render(request, "429.html", status=429)
    response["Retry-After"] = WRONG_GUESSES.period.seconds
    response["Referrer-Policy"] = "no-referrer"
    add_never_cache_headers(response)
    return response
