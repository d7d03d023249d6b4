from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.utils.translation import get_language

from surveys.answering.language import direction


def page(request: HttpRequest, name: str, context: dict[str, Any], *, status: int = 200) -> HttpResponse:
    """Render at once, while the participant's language is active. A `language` in `context` overrides it."""
    interface = get_language()
    language = context.get("language", interface)
    languages = {
        "language": language,
        "direction": direction(language),
        "interface_language": interface,
        "mixed_directions": direction(language) != direction(interface),
    }
    return render(request, f"surveys/answering/{name}.html", context | languages, status=status)


def see_other(url: str) -> HttpResponse:
    return HttpResponseRedirect(url, status=303)
