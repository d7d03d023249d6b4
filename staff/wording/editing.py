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
from participants.models import Study
from participants.roles import Can
from staff.pages import StudyPage, show_refusal
from staff.wording.forms import DocumentsForm, ReviewForm
from surveys.actions.wording import language_code, newest_wording, store_wording
from surveys.documents.checks import ParsedWording, untranslated
from surveys.documents.sheets import write_sheet
from surveys.instruments import Instrument
from surveys.models import Administration, Catalogue, Wording


def instrument_or_404(study: Study, key: str) -> Instrument:
    catalogue = Catalogue(study.pk)
    if key not in catalogue:
        raise Http404
    return catalogue[key]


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
        for key, instrument in Catalogue(self.study.pk).items():
            own = [wording for wording in stored if wording.instrument == key]
            languages = {code: list(versions) for code, versions in groupby(own, lambda each: each.language)}
            if instrument.is_own:  # Its own text is the one in the study's language.
                languages.pop(self.study.language, None)
            if own or key in used or instrument.is_own:
                rows = [
                    (versions, untranslated(instrument, versions[0].texts) if instrument.is_own else [])
                    for versions in languages.values()
                ]
                cards.append((instrument, rows, self.study.language not in languages))
        return super().get_context_data(cards=cards, **kwargs)


class ReviewPage(StudyPage):
    """Nothing is stored until the texts have been seen beside the practice wording."""

    tab = "wording"

    def review(self, form: ReviewForm, **context: Any) -> HttpResponse:
        is_translation = all(draft.instrument.is_own for draft in form.drafts)
        title = "Translate" if is_translation else "Check the wording"
        context = self.get_context_data(form=form, title=title, is_translation=is_translation, **context)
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
        instrument = instrument_or_404(self.study, kwargs["instrument"])
        current = newest_wording(self.study, instrument.key, kwargs["language"])
        if current is None:
            raise Http404
        return self.review(
            ReviewForm.of(self.study, [ParsedWording(instrument, current.texts, current.language)])
        )


class TranslatePage(ReviewPage):
    """This page begins a translation of an own form, or goes on with the one in that language."""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        instrument = instrument_or_404(self.study, kwargs["instrument"])
        try:
            self.study.require_unlocked()
            if not instrument.is_own:
                raise QolectError(f"{instrument.name} is licensed, so load its official translation.")
            language = language_code(request.GET.get("language", ""))
            if language == self.study.language:
                raise QolectError(f"{instrument.name} is in {language} already. Give another language.")
        except QolectError as error:
            messages.error(request, str(error))
            return redirect(self.get_back_url())
        current = newest_wording(self.study, instrument.key, language)
        reading = ParsedWording(instrument, current.texts if current else {}, language)
        return self.review(ReviewForm.of(self.study, [reading]))


class WordingSheetPage(StudyPage):
    """Version 0 is the practice wording, or an own form's text."""

    can = Can.SEE_STUDY

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        instrument = instrument_or_404(self.study, kwargs["instrument"])
        language, version = kwargs["language"], kwargs["version"]
        stored = self.study.wordings.filter(instrument=instrument.key, language=language)
        wording = get_object_or_404(stored, version=version) if version else Wording.practice(instrument)
        unstored = "original" if instrument.is_own else "practice"
        name = f"{self.study.code}-{instrument.key}-{language}-{f'v{version}' if version else unstored}.csv"
        return HttpResponse(
            # Excel reads UTF-8 only after a byte-order mark.
            write_sheet(instrument, language, wording.texts).encode("utf-8-sig"),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, name)},
        )
