from django import forms

from participants.staff.pages import ActionMixin, ParticipantRecordPage
from participants.staff.registry import register_page
from surveys.actions.links import replace_link, revoke_link
from surveys.models import Link


class LinkAction(ActionMixin, ParticipantRecordPage[Link]):
    route_prefix = "links/<int:pk>/"
    model = Link
    related = ("visit__participant__study", "visit__timepoint")
    form_class = forms.Form

    def get_title(self) -> str:
        return f"{self.submit_label}: {self.record}"


@register_page
class RevokeLink(LinkAction):
    route, url_name = "revoke/", "link_revoke"
    submit_label = "Revoke"
    explanation = (
        "The link stops working at once. The answers given so far stay, and you can issue a new link."
    )

    def perform(self, form: forms.Form) -> str:
        revoke_link(self.record, by=self.actor)
        return "The link is revoked."


@register_page
class ReplaceLink(LinkAction):
    route, url_name = "replace/", "link_replace"
    submit_label = "Issue a new link"
    explanation = "The old link stops working at once. The new one carries on from the answers given so far."

    def perform(self, form: forms.Form) -> str:
        replace_link(self.record, by=self.actor)
        return "A new link is ready."
