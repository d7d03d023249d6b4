"""Takes each choice from static/answering/outbox.js as it is made, or when the network returns.

A refusal carries a `message` for the participant, and `keep` if sending it again later may work.
"""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _

from surveys.actions.answering import RewordedError, save_choice
from surveys.answering.forms import ChoiceForm
from surveys.answering.gate import by_link
from surveys.answering.sitting import Sitting
from surveys.instruments import all_instruments
from surveys.link_state import LinkState
from surveys.models import FormClosedError


def _link_is_shut(request: HttpRequest, sitting: Sitting) -> HttpResponse:
    if sitting.state == LinkState.CLOSED:
        return _too_late()
    message = _("Your last answer could not be saved, as this link is not open. Please tell the study team.")
    return JsonResponse({"message": message, "keep": True}, status=403)


@by_link(if_shut=_link_is_shut)
def save(request: HttpRequest, sitting: Sitting) -> HttpResponse:
    instrument = all_instruments().get(request.POST.get("instrument", ""))
    choice = ChoiceForm(instrument, request.POST) if instrument else None
    if not (instrument and choice and choice.is_valid()):
        message = _("We could not read what this page sent, so it was not saved. Please choose again.")
        return JsonResponse({"message": message}, status=400)
    walk, sent = sitting.walk(instrument.key), choice.cleaned_data
    if walk is None:
        return _too_late()
    try:
        wording = walk.wording_named(sent.pop("wording"))
        changed = save_choice(walk.form, **sent, wording=wording)
    except FormClosedError:
        return _too_late()
    except RewordedError:
        message = _("The wording has changed, so your last answer was not saved. Please reload the page.")
        return JsonResponse({"message": message}, status=409)
    return JsonResponse({"stored": str(walk.form.answers.get(sent["item"], "")), "changed": changed})


def _too_late() -> HttpResponse:
    """The same whatever was sent, so that it reveals nothing of a submitted form."""
    message = _(
        "An answer from this device reached us after its form was sent or closed, so it was not added. "
        "If it matters to you, please tell the study team."
    )
    return JsonResponse({"message": message}, status=409)
