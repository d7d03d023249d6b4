"""The baselines pass through the same middleware as Qolect's pages."""

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.urls import path
from django.views.decorators.csrf import csrf_exempt

from benchmarks.site.models import BaselineForm
from benchmarks.study import SF36
from config import urls
from surveys.answering.screens import Texts, screens_of
from surveys.answering.survey import Survey

ANSWERS = dict.fromkeys(SF36.items, 1)


@csrf_exempt
def insert(request: HttpRequest) -> HttpResponse:
    BaselineForm(answers=ANSWERS).save()
    return HttpResponseRedirect("/", status=303)


def loop_by_link(request: HttpRequest, screen: int, token: str) -> HttpResponse:
    """Finds the link, its form and its wording as Qolect's page does."""
    survey = Survey.find(token)
    wizard = survey.wizard(SF36.key) if survey else None
    if wizard is None:
        raise Http404
    return render(request, "loop.html", {"items": _items(wizard.texts, screen)})


def _items(texts: Texts, screen: int) -> list[object]:
    items = screens_of(SF36)[screen - 1].items
    return [(SF36.column(item.key), texts.line(item.key), texts.options(item)) for item in items]


urlpatterns = [
    path("baseline/insert/", insert),
    path("baseline/loop/<int:screen>/f/<str:token>/", loop_by_link),
    *urls.urlpatterns,
]
