"""Messages on a participant's page: their history, sending again, letters and opt-outs."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.addresses import opens_only_here
from core.errors import QolectError
from participants.staff.pages import ActionMixin, ParticipantPage
from participants.staff.panels import Panel
from participants.staff.registry import register_page, register_panel
from participants.staff.widgets import ReasonForm
from surveys.actions.messages import opt_in, opt_out, queue_again
from surveys.mail.content import content_for
from surveys.mail.outbox import may_read_outbox
from surveys.mail.owed import addressees_of
from surveys.mail.reporting import send_and_report
from surveys.models import Message, Respondent


@register_panel
class MessagesPanel(Panel):
    place, position = "participant", 60
    template_name = "admin/messages/participant_panel.html"

    def get_context(self, request: HttpRequest, **about: Any) -> dict[str, Any]:
        participant = about["participant"]
        everybody = addressees_of(participant).values()
        return {
            "people": [person for person in everybody if person.links or person.address or person.opted_out],
            "mails": participant.messages.prefetch_related("visits__timepoint").order_by("-pk"),
            "reads_outbox": may_read_outbox(about["access"]),
        }


class RecipientPage(ParticipantPage):
    @property
    def recipient(self) -> Respondent:
        if self.kwargs["recipient"] not in Respondent.values:
            raise Http404
        return Respondent(self.kwargs["recipient"])

    @property
    def whom(self) -> str:
        return (
            f"the parent of {self.participant}"
            if self.recipient == Respondent.PARENT
            else str(self.participant)
        )


@register_page
class SendNow(RecipientPage):
    route, url_name = "messages/<slug:recipient>/send/", "message_send"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Where signing in again leads."""
        return redirect(self.get_back_url())

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            queued = queue_again(self.participant, self.recipient, by=self.actor)
        except QolectError as error:
            messages.error(request, str(error))
        else:
            send_and_report(request, [queued], what=f"The message to {self.whom}")
        return redirect(self.get_back_url())


@register_page
class Letter(RecipientPage):
    route, url_name = "messages/<slug:recipient>/letter/", "letter"
    template_name = "admin/messages/letter.html"

    def get_title(self) -> str:
        return f"Letter to {self.whom}"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        import segno

        try:
            links = addressees_of(self.participant)[self.recipient].links
            if not links:
                raise QolectError("There is nothing to print: no link is waiting for an answer.")
            letter = content_for(links, self.recipient, Message.Kind.INVITATION, self.request)
        except QolectError as error:
            return super().get_context_data(problem=error, **kwargs)
        codes = [
            (label, url, segno.make_qr(url, error="m").svg_inline(omitsize=True, title="QR code"))
            for label, url in letter.links
        ]
        only_here = any(opens_only_here(url) for _, url in letter.links)
        return super().get_context_data(letter=letter, codes=codes, only_here=only_here, **kwargs)


@register_page
class StopEmails(ActionMixin, RecipientPage):
    route, url_name = "messages/<slug:recipient>/stop/", "email_opt_out"
    form_class, submit_label = ReasonForm, "Stop emails"
    explanation = "They stay in the study and their links go on working. You can still print letters."

    def get_title(self) -> str:
        return f"Stop emails to {self.whom}"

    def perform(self, form: ReasonForm) -> str:
        opt_out(self.participant, self.recipient, by=self.actor, reason=form.cleaned_data["reason"])
        return f"No more emails will go to {self.whom}."


@register_page
class StartEmails(ActionMixin, RecipientPage):
    route, url_name = "messages/<slug:recipient>/start/", "email_opt_in"
    form_class, submit_label = ReasonForm, "Start emails"
    explanation = "They opted out, so do this only if they have asked for it."

    def get_title(self) -> str:
        return f"Start emails to {self.whom} again"

    def perform(self, form: ReasonForm) -> str:
        opt_in(self.participant, self.recipient, by=self.actor, reason=form.cleaned_data["reason"])
        return f"Emails will go to {self.whom} again."
