"""The instructions, screens and review of any instrument."""

from collections.abc import Mapping
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from surveys.actions.answering import RewordedError
from surveys.answering.forms import ScreenForm
from surveys.answering.rendering import page, see_other
from surveys.answering.screens import Screen
from surveys.answering.walk import INSTRUCTIONS, REVIEW, Step, Walk


def take_step(request: HttpRequest, walk: Walk, step: Step) -> HttpResponse:
    posted = request.method == "POST"
    if step == INSTRUCTIONS:
        return see_other(walk.url(1)) if posted else show_instructions(request, walk)
    if step == REVIEW:
        return _submit(request, walk) if posted else _show_review(request, walk)
    screen = next((screen for screen in walk.screens if str(screen.number) == str(step)), None)
    if screen is None:
        raise Http404
    return _save_screen(request, walk, screen) if posted else _show_screen(request, walk, screen)


def show_instructions(request: HttpRequest, walk: Walk, **extra: Any) -> HttpResponse:
    context = {
        "instructions": walk.texts.paragraphs("instructions"),
        "example": walk.texts.paragraphs("example"),
        "action": walk.url(INSTRUCTIONS),
    }
    return page(request, "instructions", _frame(walk) | context | extra)


def _frame(walk: Walk) -> dict[str, Any]:
    return walk.frame() | {
        "instrument": walk.instrument,
        "language": walk.wording.language,
        "for_child": walk.instrument.answered_by_child,
        "practice": walk.wording.is_practice,
        "title": walk.texts.line("title"),
        "plain_title": walk.texts.plain("title"),
        "notice": walk.texts.paragraphs("notice"),
    }


def _show_screen(
    request: HttpRequest,
    walk: Walk,
    screen: Screen,
    *,
    unsaved: Mapping[str, int | None] | None = None,
    problem: str = "",
    status: int = 200,
) -> HttpResponse:
    texts, column = walk.texts, walk.instrument.column
    missing = walk.unreached(screen) if "missing" in request.GET and not problem else []
    answers = {**walk.answers, **(unsaved or {})}
    chosen = {column(item.key): answers.get(item.key) for item in screen.items}
    initial = {**chosen, "wording": walk.wording.pk or 0, "skip": missing}
    form = ScreenForm(walk.instrument, screen, texts, missing=missing, initial=initial)
    first, *others = [tuple(dict(each.options).values()) for each in form.questions]
    context = {
        "form": form,
        "position": _position(walk, screen),
        "number": screen.number,
        "screens": len(walk.screens),
        "alone": not others,
        "heading": texts.line(screen.section.heading_key),
        "stem": texts.stem(screen.section),
        "reminder": texts.reminder(),
        # A grid names its columns once, which needs the same options in every row.
        "columns": first if others and all(labels == first for labels in others) else (),
        "missing": [form[column(key)] for key in missing],
        "answered": tuple((each.item, each.label) for each in form.questions if each.item in walk.answers),
        "from_review": "review" in request.GET,
        "problem": problem,
        "action": walk.url(screen.number, **_way_back(request)),
    }
    return page(request, "questions", _frame(walk) | context, status=status)


def _position(walk: Walk, screen: Screen) -> str:
    numbers = {"number": screen.number, "screens": len(walk.screens)}
    if walk.instrument.screen == "item":
        return _("Question %(number)s of %(screens)s") % numbers
    return _("Part %(number)s of %(screens)s") % numbers


def _save_screen(request: HttpRequest, walk: Walk, screen: Screen) -> HttpResponse:
    form = ScreenForm(walk.instrument, screen, walk.texts, data=request.POST)
    if not form.is_valid():
        problem = _("We could not read what this page sent, so it was not saved. Please choose again.")
        return _show_screen(request, walk, screen, problem=problem, status=400)
    back, clearing = "back" in request.POST, "clear" in request.POST
    skipped = [] if back or clearing else form.cleaned_data["skip"]
    try:
        walk.save(form.changes(), skipped, form.cleaned_data["wording"])
    except RewordedError:
        problem = _("The wording of this page has changed. Please read it again and check what you chose.")
        return _show_screen(request, walk, screen, unsaved=form.changes(), problem=problem, status=409)
    way_back = _way_back(request)
    if clearing:
        return see_other(walk.url(screen.number, **way_back))
    if back:
        return see_other(walk.url(REVIEW if way_back else screen.number - 1 or INSTRUCTIONS))
    if walk.unreached(screen):
        return see_other(walk.url(screen.number, missing="1", **way_back))
    return see_other(walk.url(REVIEW if way_back or screen == walk.screens[-1] else screen.number + 1))


def _way_back(request: HttpRequest) -> dict[str, str]:
    """Who came from the review to change an answer returns there."""
    return {"review": "1"} if "review" in request.GET else {}


def _show_review(request: HttpRequest, walk: Walk, *, status: int = 200) -> HttpResponse:
    texts, groups = walk.texts, []
    for section in walk.instrument.sections:
        rows = [
            {
                "question": texts.line(item.key),
                "answer": dict(texts.options(item)).get(walk.answers.get(item.key, -1)),
                "skipped": item.key in walk.skipped,
                "url": walk.url(screen.number, review="1")
                + (f"#{walk.instrument.column(item.key)}" if len(screen.items) > 1 else ""),
            }
            for screen in walk.screens
            if screen.section == section
            for item in screen.items
        ]
        groups.append({"heading": texts.line(section.heading_key), "stem": texts.stem(section), "rows": rows})
    context = {"groups": groups, "action": walk.url(REVIEW), "back": walk.url(len(walk.screens))}
    return page(request, "review", _frame(walk) | context, status=status)


def _submit(request: HttpRequest, walk: Walk) -> HttpResponse:
    # A mail scanner's empty POST must not end the form.
    if "send" not in request.POST:
        return _show_review(request, walk, status=400)
    if gap := walk.first_gap():
        return see_other(walk.url(gap.number, missing="1"))
    return see_other(walk.submit())
