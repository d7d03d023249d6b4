"""A form as the participant will see it. Its answers travel in the address, so nothing is stored."""

from collections.abc import Collection, Mapping
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest, ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import translation

from participants.models import Study
from participants.roles import Can
from participants.validators import validate_language
from staff.pages import StudyPage
from surveys.answering.language import interface_language
from surveys.answering.rendering import page
from surveys.answering.steps import take_step
from surveys.answering.wizard import INSTRUCTIONS, Step, Wizard
from surveys.instruments import all_instruments
from surveys.models import Wording
from surveys.wording_choice import current_wording

THANKS = "thanks"
SKIPPED = "s"


class PreviewWizard(Wizard):
    def __init__(self, study: Study, wording: Wording, language: str, state: str, exit_url: str) -> None:
        """`state` holds each item's code, `s` or nothing, parted by dots."""
        super().__init__(wording)
        self.study, self.language, self.exit_url = study, language, exit_url
        marks = list(zip(self.instrument.items.values(), state.split("."), strict=False))
        self.answers = {item.key: int(mark) for item, mark in marks if mark in map(str, item.codes)}
        self.skipped = [item.key for item, mark in marks if mark == SKIPPED]

    def url(self, step: Step, **query: str) -> str:
        marks = dict.fromkeys(self.skipped, SKIPPED) | {key: str(code) for key, code in self.answers.items()}
        state = ".".join(marks.get(key, "") for key in self.instrument.items).rstrip(".")
        query |= {"language": self.language, "step": str(step), "answers": state}
        return reverse("admin:preview", args=[self.study.pk, self.instrument.key], query=query)

    def save(self, answers: Mapping[str, int | None], skipped: Collection[str], shown: int | None) -> None:
        self.answers = {key: code for key, code in {**self.answers, **answers}.items() if code is not None}
        self.skipped = {*self.skipped, *skipped} - self.answers.keys()

    def submit(self) -> str:
        return self.url(THANKS)

    def frame(self) -> dict[str, Any]:
        return {
            "study": self.study,
            "for_child": self.instrument.answered_by_child,
            "home": self.exit_url,
            "preview": self.wording,
        }


class PreviewPage(StudyPage):
    can = Can.SEE_STUDY

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        instrument = all_instruments().get(kwargs["instrument"])
        if instrument is None:
            raise Http404
        language = request.GET.get("language", "").lower() or self.study.language
        try:
            validate_language(language)
        except ValidationError as error:
            raise BadRequest(error.message) from None
        wording = current_wording(self.study, instrument, language)
        if wording is None:
            messages.error(
                request, f"{instrument.name} has no official wording, and a live study shows no other."
            )
            return redirect(self.get_back_url())
        wizard = PreviewWizard(
            self.study, wording, language, request.GET.get("answers", ""), self.get_back_url()
        )
        step = request.GET.get("step", INSTRUCTIONS)
        with translation.override(interface_language(language)):
            return (
                page(request, "thanks", wizard.frame())
                if step == THANKS
                else take_step(request, wizard, step)
            )

    post = get
