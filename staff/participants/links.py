from django import forms

from staff.pages import ActionMixin, ParticipantRecordPage
from surveys.actions.links import replace_link, revoke_link
from surveys.models import Link


class LinkAction(ActionMixin, ParticipantRecordPage[Link]):
    model = Link
    related = ("visit__participant__study", "visit__timepoint")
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
