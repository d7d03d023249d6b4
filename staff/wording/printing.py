"""Forms on paper: blank, or with a participant's code for one visit."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from participants.models import Study, Visit
from participants.roles import Can
from staff.forms.base import in_form_order
from staff.pages import StudyPage, VisitPage
from staff.wording.editing import instrument_or_404
from surveys.answering.language import direction, interface_language
from surveys.answering.screens import Texts
from surveys.conditions_in_words import ConditionWriter, is_never_asked
from surveys.instruments import Instrument, Item, Section
from surveys.models import Administration, Wording
from surveys.sheet import sheet_wording
from surveys.wording_choice import current_wording, wording_for

# A scale with more points than fit across a page gets one box to write in.
MOST_POINTS = 21


def _no_wording(instrument: Instrument) -> str:
    return f"{instrument.name} has no official wording, and a live study prints no other."


class PrintBlankPage(StudyPage):
    tab = "wording"
    can = Can.SEE_STUDY

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        instrument = instrument_or_404(self.study, kwargs["instrument"])
        language = request.GET.get("language", "").lower()
        known = self.study.wordings.values_list("language", flat=True)
        language = language if language in set(known) else self.study.language
        wording = current_wording(self.study, instrument, language)
        if wording is None:
            messages.error(request, _no_wording(instrument))
            return redirect(self.get_back_url())
        context = {
            "title": f"{self.study.code} {instrument.name}",
            "forms": [_paper_form(wording, self.study, None)],
            "back_url": self.get_back_url(),
        }
        return render(request, "staff/print/forms.html", context)


class PrintVisitPage(VisitPage):
    """This page prints the visit's forms that are still to be answered, in the participant's language."""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        visit = self.record
        waiting = visit.administrations.filter(status__in=Administration.OPEN)
        # Forms for staff come last, so that they are easily kept back from the family.
        in_order = sorted(waiting, key=lambda form: (form.is_for_staff, in_form_order(form)))
        wordings = {
            form: sheet_wording(form) if form.is_for_staff else wording_for(form) for form in in_order
        }
        forms = [_paper_form(wording, self.study, visit) for wording in wordings.values() if wording]
        problems = [_no_wording(form.definition) for form, wording in wordings.items() if wording is None]
        if not forms:
            messages.error(request, " ".join(problems) or "This visit has no form left to answer.")
            return redirect(self.get_back_url())
        title = f"{self.study.code} {visit.participant.code} {visit.timepoint}"
        context = {"title": title, "forms": forms, "problems": problems, "back_url": self.get_back_url()}
        return render(request, "staff/print/forms.html", context)


def _paper_form(wording: Wording, study: Study, visit: Visit | None) -> str:
    instrument, texts = wording.definition, Texts(wording)
    context = {
        "study": study,
        "visit": visit,
        "instrument": instrument,
        "wording": wording,
        "direction": direction(wording.language),
        "title": texts.line("title"),
        # A stem that the grids share stands above each, so that no page lacks the recall period.
        "stem": "" if instrument.sections[0].stem_key == "stem" else texts.line("stem"),
        **{key: texts.paragraphs(key) for key in ("instructions", "example", "notice")},
    }
    with translation.override(interface_language(wording.language)):
        blocks = _own_blocks(instrument, texts) if instrument.is_own else _blocks(instrument, texts)
        return render_to_string("staff/print/form.html", context | {"blocks": blocks})


def _own_blocks(instrument: Instrument, texts: Texts) -> list[dict[str, Any]]:
    asked = [key for key, item in instrument.items.items() if not is_never_asked(item)]
    numbers = {key: number for number, key in enumerate(asked, start=1)}
    names = {key: _("question %s") % number for key, number in numbers.items()}
    conditions = ConditionWriter(instrument, texts.wording.texts, names)
    blocks = []
    for section in instrument.sections:
        for place, item in enumerate(each for each in section.entries if not is_never_asked(each)):
            has_points = item.type == "scale" and item.max - item.min < MOST_POINTS
            blocks.append(
                {
                    "item": item,
                    "section": "" if place else texts.line(section.heading_key),
                    "number": numbers.get(item.key),
                    "condition": conditions.phrase(item),
                    "text": texts.line(item.key),
                    "options": texts.options(item),
                    "points": range(item.min, item.max + 1) if has_points else (),
                    "ends": [texts.line(key) for key in item.end_keys],
                    "how": _what_to_write(item),
                }
            )
    return blocks


def _what_to_write(item: Item) -> str:
    low, high = (
        date_format(date.fromisoformat(each)) if isinstance(each, str) else each
        for each in (item.min, item.max)
    )
    words = [
        {"number": _("Write a number"), "date": _("Write a date")}.get(item.type, _("Write a whole number"))
    ]
    if low is not None:
        words.append(_("from %s") % low)
    if high is not None:
        words.append((_("up to %s") if low is None else _("to %s")) % high)
    return f"{' '.join(words)}."


def _blocks(instrument: Instrument, texts: Texts) -> list[dict[str, Any]]:
    numbers = iter(range(1, len(instrument.items) + 1))
    blocks: list[dict[str, Any]] = []
    for section in instrument.sections:
        if section.stem_key:
            blocks.append(_grid(section, texts, None if section.heading_key else next(numbers)))
        else:
            blocks += [
                {"number": next(numbers), "text": texts.line(item.key), "options": texts.options(item)}
                for item in section.items
            ]
    return blocks


def _grid(section: Section, texts: Texts, number: int | None) -> dict[str, Any]:
    columns = texts.options(section.items[0])
    # A translation may word the options of one row differently. Then each row names its own.
    alike = all(texts.options(item) == columns for item in section.items)
    rows = [
        {
            "mark": chr(ord("a") + place) if number else place + 1,
            "text": texts.line(item.key),
            "options": texts.options(item),
        }
        for place, item in enumerate(section.items)
    ]
    return {
        "number": number,
        "text": texts.stem(section),
        "heading": texts.line(section.heading_key),
        "columns": columns,
        "alike": alike,
        "rows": rows,
    }
