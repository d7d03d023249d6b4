"""Messages on a participant's page: their history, sending again, letters and opt-outs."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.addresses import opens_only_here
from core.errors import QolectError
from staff.fields import ReasonForm
from staff.messages.sending import send_and_report
from staff.pages import ActionMixin, ParticipantPage
from staff.panels import Panel
from surveys.actions.links import note_shown
from surveys.actions.messages import opt_in, opt_out, queue_again
from surveys.mail.content import content_for
from surveys.mail.outbox import may_read_outbox
from surveys.mail.recipients import addressees_of
from surveys.models import Message, Respondent


class MessagesPanel(Panel):
    template_name = "staff/messages/participant_panel.html"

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


class SendNow(RecipientPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Somebody whose session ended before their POST arrives here after signing in again."""
        return redirect(self.get_back_url())

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            queued = queue_again(self.participant, self.recipient, by=self.actor)
        except QolectError as error:
            messages.error(request, str(error))
        else:
            send_and_report(request, [queued], what=f"The message to {self.whom}")
        return redirect(self.get_back_url())


class Letter(RecipientPage):
    template_name = "staff/messages/letter.html"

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
        note_shown(links, how="In a letter", by=self.actor)
        codes = [
            (label, url, segno.make_qr(url, error="m").svg_inline(omitsize=True, title="QR code"))
            for label, url in letter.links
        ]
        only_here = any(opens_only_here(url) for _, url in letter.links)
        return super().get_context_data(letter=letter, codes=codes, only_here=only_here, **kwargs)


class StopEmails(ActionMixin, RecipientPage):
    form_class, submit_label = ReasonForm, "Stop emails"
    explanation = "They stay in the study and their links go on working. You can still print letters."

    def get_title(self) -> str:
        return f"Stop emails to {self.whom}"

    def perform(self, form: ReasonForm) -> str:
        opt_out(self.participant, self.recipient, by=self.actor, reason=form.cleaned_data["reason"])
        return f"No more emails will go to {self.whom}."


class StartEmails(ActionMixin, RecipientPage):
    form_class, submit_label = ReasonForm, "Start emails"
    explanation = "They opted out, so do this only if they have asked for it."

    def get_title(self) -> str:
        return f"Start emails to {self.whom} again"

    def perform(self, form: ReasonForm) -> str:
        opt_in(self.participant, self.recipient, by=self.actor, reason=form.cleaned_data["reason"])
        return f"Emails will go to {self.whom} again."
