"""The opt-out page. Its token is the only credential, so it needs no cookie and no CSRF check."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import translation
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from surveys.actions.answering import respondent_actor
from surveys.actions.messages import opt_in, opt_out
from surveys.answering.language import direction, interface_language
from surveys.mail.opt_out_tokens import message_for


@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def opt_out_page(request: HttpRequest, token: str) -> HttpResponse:
    message = message_for(token)
    if message is None or (participant := message.participant) is None:
        return render(request, "surveys/answering/not_open.html", status=404)
    resumed = "resume" in request.POST
    if request.method == "POST":
        # A mail program's one-click POST comes here too, and must not be redirected.
        change = opt_in if resumed else opt_out
        change(participant, message.recipient, by=respondent_actor(message.recipient))
    language = interface_language(participant.language)
    context = {
        "study": participant.study,
        "stopped": participant.opt_outs.filter(recipient=message.recipient).exists(),
        "resumed": resumed,
        "language": language,
        "interface_language": language,
        "direction": direction(language),
    }
    with translation.override(language):
        return render(request, "surveys/mail/opt_out.html", context)


@require_safe
def example_page(request: HttpRequest) -> HttpResponse:
    return render(request, "surveys/mail/example.html")
