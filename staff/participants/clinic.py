"""Answering in the clinic: on the participant's own phone, or on a tablet that staff hand over."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.safestring import SafeString, mark_safe

from core.addresses import absolute_url, opens_only_here
from core.errors import QolectError
from staff.pages import ParticipantRecordPage
from surveys.actions.links import hand_over
from surveys.link_state import LinkState, link_state
from surveys.models import Link


class LinkPage(ParticipantRecordPage[Link]):
    model = Link
    related = ("visit__participant__study", "visit__timepoint")


class QrCodePage(LinkPage):
    template_name = "staff/participants/qr.html"
    title = "Answer in the clinic"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(link=self.record, **self._code(), **kwargs)

    def _code(self) -> dict[str, Any]:
        state = link_state(self.record)
        if state != LinkState.OPEN:
            return {"refusal": f"This link opens no forms today: {state}."}
        try:
            url = absolute_url(self.record.path, self.request)
        except QolectError as error:
            return {"refusal": str(error)}
        return {"code": _qr_code(url), "only_here": opens_only_here(url)}


class HandOverPage(LinkPage):
    http_method_names = ["post"]

    def post(self, request: HttpRequest, **_: Any) -> HttpResponse:
        try:
            path = self.record.path
            hand_over(self.record, by=self.actor)
        except QolectError as error:
            messages.error(request, str(error))
            return redirect(self.get_back_url())
        logout(request)
        return redirect(path)


def _qr_code(url: str) -> SafeString:
    import segno

    return mark_safe(segno.make_qr(url, error="m").svg_inline(omitsize=True, light="#fff"))
