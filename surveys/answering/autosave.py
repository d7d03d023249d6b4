"""Takes each choice from static/answering/outbox.js as it is made, or when the network returns.

A refusal carries a `message` for the participant, and `keep` if sending it again later may work.
"""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _

from surveys.actions.answering import RewordedError, save_choice
from surveys.answering.decorators import by_link
from surveys.answering.forms import ChoiceForm
from surveys.answering.survey import Survey
from surveys.instruments import all_instruments
from surveys.link_state import LinkState
from surveys.models import FormClosedError


def _link_is_not_open(request: HttpRequest, survey: Survey) -> HttpResponse:
    if survey.state == LinkState.CLOSED:
        return _too_late()
    message = _("Your last answer could not be saved, as this link is not open. Please tell the study team.")
    return JsonResponse({"message": message, "keep": True}, status=403)


def _handed_back(request: HttpRequest) -> HttpResponse:
    message = _("Your last answer is kept on this device. Please hand it back, so that it can be sent.")
    return JsonResponse({"message": message, "keep": True}, status=410)


@by_link(if_not_open=_link_is_not_open, if_handed_back=_handed_back)
def save(request: HttpRequest, survey: Survey) -> HttpResponse:
    return take_choice(request, survey)


def take_choice(request: HttpRequest, survey: Survey) -> HttpResponse:
    if survey.state != LinkState.OPEN:
        return _link_is_not_open(request, survey)
    instrument = all_instruments().get(request.POST.get("instrument", ""))
    choice = ChoiceForm(instrument, request.POST) if instrument else None
    if not (instrument and choice and choice.is_valid()):
        message = _("We could not read what this page sent, so it was not saved. Please choose again.")
        return JsonResponse({"message": message}, status=400)
    wizard, sent = survey.wizard(instrument.key), choice.cleaned_data
    if wizard is None:
        return _too_late()
    try:
        wording = wizard.wording_named(sent.pop("wording"))
        changed = save_choice(wizard.form, **sent, wording=wording)
    except FormClosedError:
        return _too_late()
    except RewordedError:
        message = _("The wording has changed, so your last answer was not saved. Please reload the page.")
        return JsonResponse({"message": message}, status=409)
    return JsonResponse({"stored": str(wizard.form.answers.get(sent["item"], "")), "changed": changed})


def _too_late() -> HttpResponse:
    """The reply is the same whatever was sent, so that it reveals nothing of a submitted form."""
    message = _(
        "An answer from this device reached us after its form was sent or closed, so it was not added. "
        "If it matters to you, please tell the study team."
    )
    return JsonResponse({"message": message}, status=409)
