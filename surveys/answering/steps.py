"""The instructions, screens and review of any instrument."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import groupby, zip_longest
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.template.defaultfilters import linebreaksbr
from django.utils.html import format_html, format_html_join
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveys.actions.answering import AnswersChangedError, RewordedError
from surveys.answering.advice import day_in_words
from surveys.answering.forms import ScreenForm, asked, mistake_in
from surveys.answering.rendering import page, see_other
from surveys.answering.screens import Screen, Texts
from surveys.answering.spelling import brief, spell
from surveys.answering.wizard import INSTRUCTIONS, REVIEW, Step, Wizard
from surveys.instruments import Item

UNREADABLE = gettext_lazy("We could not read what this page sent, so it was not saved. Please choose again.")
NOT_ASKED = gettext_lazy("This form has just been changed, and that question is no longer in it.")
# The address of the review names the changed items, and must stay short.
MOST_MARKED = 50


def take_step(request: HttpRequest, wizard: Wizard, step: Step) -> HttpResponse:
    posted = request.method == "POST"
    if step == INSTRUCTIONS:
        return see_other(wizard.url(1)) if posted else show_instructions(request, wizard)
    if step == REVIEW:
        return _submit(request, wizard) if posted else _show_review(request, wizard)
    if posted and request.POST.get("asked"):
        # The form may have been changed since the page was opened, and its screens numbered afresh.
        key = request.POST["asked"].partition(".")[0]
        screen = next((screen for screen in wizard.screens if screen.key == key), None)
        if screen is None:
            return show_instructions(request, wizard, problem=NOT_ASKED)
    else:
        screen = next((screen for screen in wizard.screens if str(screen.number) == str(step)), None)
    if screen is None:
        raise Http404
    if posted:
        return _save_screen(request, wizard, screen)
    if screen.key not in wizard.instrument.shown(wizard.answers):
        return see_other(wizard.url(wizard.step_after(screen.number)))
    return _show_screen(request, wizard, screen)


def show_instructions(request: HttpRequest, wizard: Wizard, **extra: Any) -> HttpResponse:
    context = {
        "instructions": wizard.texts.paragraphs("instructions"),
        "example": wizard.texts.paragraphs("example"),
        "action": wizard.url(INSTRUCTIONS),
    }
    return page(request, "instructions", _frame(wizard) | context | extra)


def _frame(wizard: Wizard) -> dict[str, Any]:
    frame, instrument = wizard.frame(), wizard.instrument
    return frame | {
        "instrument": instrument,
        "language": wizard.wording.language,
        # An own form may be for all ages, and then follows whoever is answering.
        "for_child": instrument.answered_by_child or (instrument.is_own and frame["for_child"]),
        "practice": wizard.is_practice,
        "title": wizard.texts.line("title"),
        "plain_title": wizard.texts.plain("title"),
        "notice": wizard.texts.paragraphs("notice"),
    }


def _show_screen(
    request: HttpRequest,
    wizard: Wizard,
    screen: Screen,
    *,
    unsaved: Mapping[str, str] | None = None,
    problem: str = "",
    mistake: str = "",
    status: int = 200,
) -> HttpResponse:
    texts, column = wizard.texts, wizard.instrument.column
    missing = wizard.unreached(screen) if "missing" in request.GET and status == 200 else []
    spelt = {item.key: spell(wizard.answers.get(item.key)) for item in screen.items} | dict(unsaved or {})
    initial = {column(key): each for key, each in spelt.items()}
    form = ScreenForm(
        wizard.instrument,
        screen,
        texts,
        missing=missing,
        stored=wizard.answers,
        mistake=mistake,
        initial={**initial, "wording": wizard.wording.pk or 0, "skip": missing},
    )
    first, *others = [tuple(dict(each.options).values()) for each in form.questions] or [()]
    shown = [each for each in wizard.shown_screens() if each.number != screen.number]
    context = {
        "form": form,
        "position": _position(wizard, screen, shown),
        "number": 1 + sum(each.number < screen.number for each in shown),
        "screens": 1 + len(shown),
        "alone": not others,
        "note": texts.paragraphs(screen.key) if screen.note else "",
        "typed": any(each.control not in ("choice", "choices", "scale") for each in form.questions),
        "unsaved": bool(unsaved),
        "mistake": mistake,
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


def _position(wizard: Wizard, screen: Screen, others: list[Screen]) -> str:
    if screen.note:
        return _("Something to read")
    earlier = [each.number < screen.number for each in others if each.items]
    numbers = {"number": 1 + sum(earlier), "screens": 1 + len(earlier)}
    if wizard.instrument.screen == "item":
        return _("Question %(number)s of %(screens)s") % numbers
    return _("Part %(number)s of %(screens)s") % numbers


def _save_screen(request: HttpRequest, wizard: Wizard, screen: Screen) -> HttpResponse:
    back, clearing = "back" in request.POST, "clear" in request.POST
    data = request.POST.copy()
    if clearing:  # A mistake must not stand in the way of clearing it.
        data.pop(wizard.instrument.column(request.POST["clear"]), None)
    form = ScreenForm(wizard.instrument, screen, wizard.texts, data=data)
    if screen.items and data.get("asked", "") not in ("", asked(wizard.instrument, screen.key)):
        return _ask_again(request, wizard, screen, form)
    if mistake := mistake_in(form):
        return _show_screen(request, wizard, screen, unsaved=form.typed(), mistake=mistake, status=400)
    if not form.is_valid():
        return _show_screen(request, wizard, screen, problem=str(UNREADABLE), status=400)
    skipped = [] if back or clearing else form.cleaned_data["skip"]
    try:
        wizard.save(form.changes(), skipped, form.cleaned_data["wording"])
    except RewordedError:
        return _ask_again(request, wizard, screen, form)
    way_back = _way_back(request)
    if clearing:
        return see_other(wizard.url(screen.number, **way_back))
    if back:
        return see_other(wizard.url(REVIEW if way_back else wizard.step_before(screen.number)))
    if wizard.unreached(screen):
        return see_other(wizard.url(screen.number, missing="1", **way_back))
    step = wizard.step_towards_review(screen.number) if way_back else wizard.step_after(screen.number)
    return see_other(wizard.url(step) if step == REVIEW else wizard.url(step, **way_back))


def _ask_again(request: HttpRequest, wizard: Wizard, screen: Screen, form: ScreenForm) -> HttpResponse:
    problem = _("The wording of this page has changed. Please read it again and check what you chose.")
    return _show_screen(request, wizard, screen, unsaved=form.typed(), problem=problem, status=409)


def _way_back(request: HttpRequest) -> dict[str, str]:
    """Somebody who came from the review to change an answer returns there."""
    return {"review": "1"} if "review" in request.GET else {}


def _show_review(request: HttpRequest, wizard: Wizard, *, status: int = 200) -> HttpResponse:
    texts, groups = wizard.texts, []
    changed = request.GET.get("changed", "").split(".")
    for section, screens in groupby(wizard.shown_screens(), lambda screen: screen.section):
        rows = [
            {
                "question": texts.line(item.key),
                "answer": _in_words(item, wizard.answers.get(item.key), texts),
                "skipped": item.key in wizard.skipped,
                "changed": item.key in changed,
                "url": wizard.url(screen.number, review="1")
                + (f"#{wizard.instrument.column(item.key)}" if len(screen.items) > 1 else ""),
            }
            for screen in screens
            for item in screen.items
        ]
        if rows:
            heading = texts.line(section.heading_key)
            groups.append({"heading": heading, "stem": texts.stem(section), "rows": rows})
    context = {
        "groups": groups,
        "shown": ".".join(_codes(wizard)),
        "changed": "changed" in request.GET,
        "action": wizard.url(REVIEW),
        "back": wizard.url(wizard.step_before(len(wizard.screens) + 1)),
    }
    return page(request, "review", _frame(wizard) | context, status=status)


def _in_words(item: Item, answer: Any, texts: Texts) -> str:
    if answer is None:
        return ""
    if item.type == "choice":
        return dict(texts.options(item))[answer]
    if item.type == "choices":
        ticked = [(label,) for code, label in texts.options(item) if code in answer]
        return format_html_join(mark_safe("<br>\n"), "{}", ticked) or _("None of these")
    if item.type == "date":
        return day_in_words(answer)
    return format_html("<bdi>{}</bdi>", linebreaksbr(str(answer)))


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
    return see_other(wizard.url(REVIEW, changed=".".join(changed[:MOST_MARKED])))


def _codes(wizard: Wizard) -> list[str]:
    """An own form's answers can be long and have dots in them, so they are named briefly."""
    name = brief if wizard.instrument.is_own else spell
    return [name(wizard.answers.get(key)) for key in wizard.instrument.items]
