"""The instructions, screens and review of any instrument."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import zip_longest
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from surveys.actions.answering import AnswersChangedError, RewordedError
from surveys.answering.forms import ScreenForm
from surveys.answering.rendering import page, see_other
from surveys.answering.screens import Screen
from surveys.answering.wizard import INSTRUCTIONS, REVIEW, Step, Wizard


def take_step(request: HttpRequest, wizard: Wizard, step: Step) -> HttpResponse:
    posted = request.method == "POST"
    if step == INSTRUCTIONS:
        return see_other(wizard.url(1)) if posted else show_instructions(request, wizard)
    if step == REVIEW:
        return _submit(request, wizard) if posted else _show_review(request, wizard)
    screen = next((screen for screen in wizard.screens if str(screen.number) == str(step)), None)
    if screen is None:
        raise Http404
    return _save_screen(request, wizard, screen) if posted else _show_screen(request, wizard, screen)


def show_instructions(request: HttpRequest, wizard: Wizard, **extra: Any) -> HttpResponse:
    context = {
        "instructions": wizard.texts.paragraphs("instructions"),
        "example": wizard.texts.paragraphs("example"),
        "action": wizard.url(INSTRUCTIONS),
    }
    return page(request, "instructions", _frame(wizard) | context | extra)


def _frame(wizard: Wizard) -> dict[str, Any]:
    return wizard.frame() | {
        "instrument": wizard.instrument,
        "language": wizard.wording.language,
        "for_child": wizard.instrument.answered_by_child,
        "practice": wizard.wording.is_practice,
        "title": wizard.texts.line("title"),
        "plain_title": wizard.texts.plain("title"),
        "notice": wizard.texts.paragraphs("notice"),
    }


def _show_screen(
    request: HttpRequest,
    wizard: Wizard,
    screen: Screen,
    *,
    unsaved: Mapping[str, int | None] | None = None,
    problem: str = "",
    status: int = 200,
) -> HttpResponse:
    texts, column = wizard.texts, wizard.instrument.column
    missing = wizard.unreached(screen) if "missing" in request.GET and not problem else []
    answers = {**wizard.answers, **(unsaved or {})}
    chosen = {column(item.key): answers.get(item.key) for item in screen.items}
    initial = {**chosen, "wording": wizard.wording.pk or 0, "skip": missing}
    form = ScreenForm(wizard.instrument, screen, texts, missing=missing, initial=initial)
    first, *others = [tuple(dict(each.options).values()) for each in form.questions]
    context = {
        "form": form,
        "position": _position(wizard, screen),
        "number": screen.number,
        "screens": len(wizard.screens),
        "alone": not others,
        "heading": texts.line(screen.section.heading_key),
        "stem": texts.stem(screen.section),
        "reminder": texts.reminder(),
        # A grid names its columns once, which needs the same options in every row.
        "columns": first if others and all(labels == first for labels in others) else (),
        "missing": [form[column(key)] for key in missing],
        "answered": tuple((each.item, each.label) for each in form.questions if each.item in wizard.answers),
        "from_review": "review" in request.GET,
        "problem": problem,
        "action": wizard.url(screen.number, **_way_back(request)),
    }
    return page(request, "questions", _frame(wizard) | context, status=status)


def _position(wizard: Wizard, screen: Screen) -> str:
    numbers = {"number": screen.number, "screens": len(wizard.screens)}
    if wizard.instrument.screen == "item":
        return _("Question %(number)s of %(screens)s") % numbers
    return _("Part %(number)s of %(screens)s") % numbers


def _save_screen(request: HttpRequest, wizard: Wizard, screen: Screen) -> HttpResponse:
    form = ScreenForm(wizard.instrument, screen, wizard.texts, data=request.POST)
    if not form.is_valid():
        problem = _("We could not read what this page sent, so it was not saved. Please choose again.")
        return _show_screen(request, wizard, screen, problem=problem, status=400)
    back, clearing = "back" in request.POST, "clear" in request.POST
    skipped = [] if back or clearing else form.cleaned_data["skip"]
    try:
        wizard.save(form.changes(), skipped, form.cleaned_data["wording"])
    except RewordedError:
        problem = _("The wording of this page has changed. Please read it again and check what you chose.")
        return _show_screen(request, wizard, screen, unsaved=form.changes(), problem=problem, status=409)
    way_back = _way_back(request)
    if clearing:
        return see_other(wizard.url(screen.number, **way_back))
    if back:
        return see_other(wizard.url(REVIEW if way_back else screen.number - 1 or INSTRUCTIONS))
    if wizard.unreached(screen):
        return see_other(wizard.url(screen.number, missing="1", **way_back))
    return see_other(wizard.url(REVIEW if way_back or screen == wizard.screens[-1] else screen.number + 1))


def _way_back(request: HttpRequest) -> dict[str, str]:
    """Somebody who came from the review to change an answer returns there."""
    return {"review": "1"} if "review" in request.GET else {}


def _show_review(request: HttpRequest, wizard: Wizard, *, status: int = 200) -> HttpResponse:
    texts, groups = wizard.texts, []
    changed = request.GET.get("changed", "").split(".")
    for section in wizard.instrument.sections:
        rows = [
            {
                "question": texts.line(item.key),
                "answer": dict(texts.options(item)).get(wizard.answers.get(item.key, -1)),
                "skipped": item.key in wizard.skipped,
                "changed": item.key in changed,
                "url": wizard.url(screen.number, review="1")
                + (f"#{wizard.instrument.column(item.key)}" if len(screen.items) > 1 else ""),
            }
            for screen in wizard.screens
            if screen.section == section
            for item in screen.items
        ]
        groups.append({"heading": texts.line(section.heading_key), "stem": texts.stem(section), "rows": rows})
    context = {
        "groups": groups,
        "shown": ".".join(_codes(wizard)),
        "changed": "changed" in request.GET,
        "action": wizard.url(REVIEW),
        "back": wizard.url(len(wizard.screens)),
    }
    return page(request, "review", _frame(wizard) | context, status=status)


def _submit(request: HttpRequest, wizard: Wizard) -> HttpResponse:
    # A mail scanner's empty POST must not end the form.
    if "send" not in request.POST:
        return _show_review(request, wizard, status=400)
    if gap := wizard.first_gap():
        return see_other(wizard.url(gap.number, missing="1"))
    # A page that does not say what it showed is taken to have shown the answers as they stand.
    shown = request.POST["shown"].split(".") if "shown" in request.POST else _codes(wizard)
    if shown == _codes(wizard):
        with suppress(AnswersChangedError):
            return see_other(wizard.submit())
    compared = zip_longest(wizard.instrument.items, shown, _codes(wizard))
    changed = [key for key, old, new in compared if key and old != new]
    return see_other(wizard.url(REVIEW, changed=".".join(changed)))


def _codes(wizard: Wizard) -> list[str]:
    return [str(wizard.answers.get(key, "")) for key in wizard.instrument.items]
