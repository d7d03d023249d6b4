"""Takes each choice from static/answering/outbox.js as it is made, or when the network returns.

A refusal carries a `message` for the participant, and `keep` if sending it again later may work.
With a `mistake` or `reworded`, the browser keeps the answer to show in its question again.
"""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from surveys.actions.answering import RewordedError, save_choice
from surveys.answering.decorators import by_link
from surveys.answering.forms import ChoiceForm, asked, mistake_in
from surveys.answering.spelling import spell
from surveys.answering.steps import NOT_ASKED, UNREADABLE
from surveys.answering.survey import Survey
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
    key = request.POST.get("instrument", "")
    if key not in survey.catalogue:
        return _unreadable()
    wizard = survey.wizard(key)
    if wizard is None:
        return _too_late()
    instrument, item = wizard.instrument, request.POST.get("item", "")
    if request.POST.get("asked", "") not in ("", asked(instrument, item)):
        return _reworded() if item in instrument.items else JsonResponse({"message": NOT_ASKED}, status=409)
    choice = ChoiceForm(instrument, request.POST)
    if mistake := mistake_in(choice):
        message = _("Your answer to “%(question)s” needs another look, so it is not saved yet.")
        message %= {"question": Truncator(wizard.texts.plain(item)).chars(80)}
        keep = item in instrument.shown(wizard.answers)
        return JsonResponse({"message": message, "mistake": mistake, "keep": keep}, status=400)
    if not choice.is_valid():
        return _unreadable()
    sent = choice.cleaned_data
    try:
        wording = wizard.wording_named(sent.pop("wording"))
        changed = save_choice(wizard.form, **sent, wording=wording)
    except FormClosedError:
        return _too_late()
    except RewordedError:
        if instrument.is_own:
            return _reworded()
        message = _("The wording has changed, so your last answer was not saved. Please reload the page.")
        return JsonResponse({"message": message}, status=409)
    reply = {"stored": spell(wizard.form.answers.get(item)), "changed": changed}
    if spell(sent["code"]) != request.POST.get("code", ""):
        reply["read"] = spell(sent["code"])  # What was typed has been tidied, as 1,50 is to 1.5.
    return JsonResponse(reply)


def _unreadable() -> HttpResponse:
    return JsonResponse({"message": UNREADABLE}, status=400)


def _reworded() -> HttpResponse:
    message = _("A question has just been changed. Please go on, read it again and check your answer.")
    return JsonResponse({"message": message, "reworded": True, "keep": True}, status=409)


def _too_late() -> HttpResponse:
    """The reply is the same whatever was sent, so that it reveals nothing of a submitted form."""
    message = _(
        "An answer from this device reached us after its form was sent or closed, so it was not added. "
        "If it matters to you, please tell the study team."
    )
    return JsonResponse({"message": message}, status=409)
