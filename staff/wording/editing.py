"""The study's Wording tab: what is in use, and loading, editing and downloading it."""

from itertools import groupby
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.utils.http import content_disposition_header

from core.errors import QolectError
from participants.roles import Can
from staff.pages import StudyPage, show_refusal
from staff.wording.forms import DocumentsForm, ReviewForm
from surveys.actions.wording import newest_wording, store_wording
from surveys.documents.checks import ParsedWording
from surveys.documents.sheets import write_sheet
from surveys.instruments import Instrument, all_instruments
from surveys.models import Administration, Wording


def instrument_or_404(key: str) -> Instrument:
    if key not in all_instruments():
        raise Http404
    return all_instruments()[key]


class WordingPage(StudyPage):
    title = "Wording"
    tab = "wording"
    can = Can.SEE_STUDY
    template_name = "staff/wording/list.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        standing = ~Q(administrations__status=Administration.Status.VOID)
        stored = list(
            self.study.wordings.defer("texts")
            .annotate(forms=Count("administrations", filter=standing))
            .order_by("language", "-version")
        )
        used = {key for timepoint in self.study.timepoints.all() for key in timepoint.forms}
        cards = []
        for key, instrument in all_instruments().items():
            own = [wording for wording in stored if wording.instrument == key]
            languages = {code: list(versions) for code, versions in groupby(own, lambda each: each.language)}
            if own or key in used:
                lacks_own_language = self.study.language not in languages
                cards.append((instrument, list(languages.values()), lacks_own_language))
        return super().get_context_data(cards=cards, **kwargs)


class ReviewPage(StudyPage):
    """Nothing is stored until the texts have been seen beside the practice wording."""

    tab = "wording"

    def review(self, form: ReviewForm, **context: Any) -> HttpResponse:
        context = self.get_context_data(form=form, title="Check the wording", **context)
        return TemplateResponse(self.request, "staff/wording/review.html", context)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = ReviewForm.submitted(self.study, request.POST)
        if not form.is_valid():
            return self.review(form)
        try:
            with transaction.atomic():
                outcomes = [
                    store_wording(
                        self.study,
                        instrument=draft.key,
                        language=draft.language,
                        texts=texts,
                        by=self.actor,
                        source=draft.source,
                        replaces=draft.replaces,
                    )
                    for draft, texts in zip(form.drafts, form.texts, strict=True)
                ]
        except QolectError as error:
            show_refusal(form, error)
            return self.review(form)
        for outcome in outcomes:
            messages.success(request, outcome)
        return redirect(self.get_back_url())


class LoadWordingPage(ReviewPage):
    title = "Load wording"
    template_name = "staff/action.html"
    explanation = (
        "Qolect finds the questionnaires in your documents and lines their text up with each item. "
        "You check the result before anything is stored."
    )
    submit_label = "Read and check"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.render_to_response(self.get_context_data(form=DocumentsForm(study=self.study)))

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "drafts" in request.POST:
            return super().post(request, *args, **kwargs)
        form = DocumentsForm(request.POST, request.FILES, study=self.study)
        if form.is_valid():
            try:
                self.study.require_unlocked()
                return self.review(ReviewForm.of(self.study, form.readings), passed_over=form.passed_over)
            except QolectError as error:
                show_refusal(form, error)
        return self.render_to_response(self.get_context_data(form=form))


class EditWordingPage(ReviewPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        instrument = instrument_or_404(kwargs["instrument"])
        current = newest_wording(self.study, instrument.key, kwargs["language"])
        if current is None:
            raise Http404
        return self.review(
            ReviewForm.of(self.study, [ParsedWording(instrument, current.texts, current.language)])
        )


class WordingSheetPage(StudyPage):
    """Version 0 is the practice wording."""

    can = Can.SEE_STUDY

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        instrument = instrument_or_404(kwargs["instrument"])
        language, version = kwargs["language"], kwargs["version"]
        stored = self.study.wordings.filter(instrument=instrument.key, language=language)
        wording = get_object_or_404(stored, version=version) if version else Wording.practice(instrument.key)
        name = f"{self.study.code}-{instrument.key}-{language}-{f'v{version}' if version else 'practice'}.csv"
        return HttpResponse(
            # Excel reads UTF-8 only after a byte-order mark.
            write_sheet(instrument, language, wording.texts).encode("utf-8-sig"),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, name)},
        )
