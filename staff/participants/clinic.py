"""Answering in the clinic: on the participant's own phone, or on a tablet that staff hand over."""

import json
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe

from core.addresses import absolute_url, opens_only_here
from core.errors import QolectError
from participants.audit import Actor
from staff.pages import ParticipantRecordPage
from surveys.actions.hand_overs import end_hand_overs, hand_over, note_delivered
from surveys.actions.links import note_shown
from surveys.answering.autosave import take_choice
from surveys.answering.survey import Survey
from surveys.link_state import LinkState, link_state
from surveys.models import HandOver, Link
from surveys.models.hand_over import IDLE_TIME
from surveys.models.link import token_digest

# This cookie names the device's hand-over by its digest, which can end it but not open it.
COOKIE = "hand_over"
COOKIE_PATH = "/admin/"
# It outlasts the browser, as the history does.
COOKIE_AGE = timedelta(days=7)

Handler = Callable[[HttpRequest], HttpResponse]


class LinkPage(ParticipantRecordPage[Link]):
    model = Link
    related = ("visit__participant__study", "visit__timepoint")


class LinkButton(LinkPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Somebody whose session ended before their POST arrives here after signing in again."""
        return redirect(self.get_back_url())


class QrCodePage(LinkPage):
    template_name = "staff/participants/qr.html"
    title = "Answer in the clinic"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        minutes = IDLE_TIME.seconds // 60
        return super().get_context_data(link=self.record, idle_minutes=minutes, **self._code(), **kwargs)

    def _code(self) -> dict[str, Any]:
        state = link_state(self.record)
        if state != LinkState.OPEN:
            return {"refusal": f"This link opens no forms today: {state}."}
        try:
            url = absolute_url(self.record.path, self.request)
        except QolectError as error:
            return {"refusal": str(error)}
        note_shown([self.record], how="As a QR code", by=self.actor)
        return {"code": _qr_code(url), "only_here": opens_only_here(url)}


class HandOverPage(LinkPage):
    http_method_names = ["post"]

    def post(self, request: HttpRequest, **_: Any) -> HttpResponse:
        try:
            token = hand_over(self.record, by=self.actor)
        except QolectError as error:
            messages.error(request, str(error))
            return redirect(self.get_back_url())
        _end_on_this_device(request)
        logout(request)
        response = redirect(reverse("answering:welcome", args=[token]))
        response.set_cookie(
            COOKIE,
            token_digest(token),
            max_age=COOKIE_AGE,
            path=COOKIE_PATH,
            secure=settings.SESSION_COOKIE_SECURE,
            httponly=True,
            samesite="Lax",
        )
        return response


class UnsentChoice(LinkButton):
    """Takes from static/staff/handed-back.js a choice that was still unsent when a hand-over ended."""

    @transaction.atomic
    def post(self, request: HttpRequest, **_: Any) -> HttpResponse:
        link = self.record.visit.links.filter(respondent=self.record.respondent).latest("pk")
        response = take_choice(request, Survey(link))
        reply = json.loads(response.content)
        if reply.get("changed"):
            note_delivered(link, by=self.actor)
        elif not reply.get("keep") and reply.get("stored") != reply.get("read", request.POST.get("code", "")):
            messages.warning(
                request,
                f"An answer that was waiting on this device for {link.visit} was not added: "
                "its form has been changed, sent or closed since.",
            )
        return response


def end_hand_over_at_sign_in(get_response: Handler) -> Handler:
    """This is middleware, so that it does not matter by which way staff sign in."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if COOKIE in request.COOKIES and request.user.is_authenticated:
            _end_on_this_device(request)
            response.delete_cookie(COOKIE, path=COOKIE_PATH)
        return response

    return middleware


def _end_on_this_device(request: HttpRequest) -> None:
    digest = request.COOKIES.get(COOKIE, "")
    if digest.isalnum():
        end_hand_overs(HandOver.objects.filter(digest=digest), by=Actor.staff(request.user))


def _qr_code(url: str) -> SafeString:
    import segno

    return mark_safe(segno.make_qr(url, error="m").svg_inline(omitsize=True, light="#fff"))
