from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.addresses import absolute_url
from core.errors import QolectError
from staff.pages import ActionMixin
from staff.participants.clinic import LinkButton, LinkPage
from surveys.actions.links import note_shown, replace_link, revoke_link


class ShowLink(LinkButton):
    template_name = "staff/participants/link.html"

    def get_title(self) -> str:
        return str(self.record)

    def post(self, request: HttpRequest, **_: Any) -> HttpResponse:
        try:
            if self.record.revoked_at:
                raise QolectError("This link has been revoked.")
            url = absolute_url(self.record.path, request)
        except QolectError as error:
            messages.error(request, str(error))
            return redirect(self.get_back_url())
        note_shown([self.record], how="To copy", by=self.actor)
        return self.render_to_response(self.get_context_data(url=url))


class LinkAction(ActionMixin, LinkPage):
    form_class = forms.Form

    def get_title(self) -> str:
        return f"{self.submit_label}: {self.record}"


class RevokeLink(LinkAction):
    submit_label = "Revoke"
    explanation = (
        "The link stops working at once. The answers given so far stay, and you can issue a new link."
    )

    def perform(self, form: forms.Form) -> str:
        revoke_link(self.record, by=self.actor)
        return "The link is revoked."


class ReplaceLink(LinkAction):
    submit_label = "Issue a new link"
    explanation = "The old link stops working at once. The new one carries on from the answers given so far."

    def perform(self, form: forms.Form) -> str:
        replace_link(self.record, by=self.actor)
        return "A new link is ready."
