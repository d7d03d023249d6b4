"""Forms on paper: blank, or with a participant's code for one visit."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils import translation

from participants.models import Study, Visit
from participants.roles import Can
from staff.pages import StudyPage, VisitPage
from staff.wording.editing import instrument_or_404
from surveys.answering.language import direction, interface_language
from surveys.answering.screens import Texts
from surveys.instruments import Instrument, Section, all_instruments, get_instrument
from surveys.models import Administration, Wording
from surveys.wording_choice import current_wording, wording_for


def _no_wording(instrument: Instrument) -> str:
    return f"{instrument.name} has no official wording, and a live study prints no other."


class PrintBlankPage(StudyPage):
    tab = "wording"
    can = Can.SEE_STUDY

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        instrument = instrument_or_404(kwargs["instrument"])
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
        waiting = {
            form.instrument: form for form in visit.administrations.filter(status__in=Administration.OPEN)
        }
        wordings = {key: wording_for(waiting[key]) for key in all_instruments() if key in waiting}
        forms = [_paper_form(wording, self.study, visit) for wording in wordings.values() if wording]
        problems = [_no_wording(get_instrument(key)) for key, wording in wordings.items() if wording is None]
        if not forms:
            messages.error(request, " ".join(problems) or "This visit has no form left to answer.")
            return redirect(self.get_back_url())
        title = f"{self.study.code} {visit.participant.code} {visit.timepoint}"
        context = {"title": title, "forms": forms, "problems": problems, "back_url": self.get_back_url()}
        return render(request, "staff/print/forms.html", context)


def _paper_form(wording: Wording, study: Study, visit: Visit | None) -> str:
    instrument, texts = get_instrument(wording.instrument), Texts(wording)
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
    context = {
        "study": study,
        "visit": visit,
        "instrument": instrument,
        "wording": wording,
        "direction": direction(wording.language),
        "blocks": blocks,
        "title": texts.line("title"),
        # A stem that the grids share stands above each, so that no page lacks the recall period.
        "stem": "" if instrument.sections[0].stem_key == "stem" else texts.line("stem"),
        **{key: texts.paragraphs(key) for key in ("instructions", "example", "notice")},
    }
    with translation.override(interface_language(wording.language)):
        return render_to_string("staff/print/form.html", context)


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
