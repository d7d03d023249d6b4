"""A form as the participant will see it. Its answers never reach the study's records."""

import re
from abc import abstractmethod
from collections.abc import Collection, Mapping
from secrets import token_hex
from typing import Any

from django.contrib import messages
from django.contrib.sessions.backends.base import SessionBase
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
from surveys.models import Catalogue, Wording
from surveys.wording_choice import current_wording

THANKS = "thanks"
SKIPPED = "s"
SESSION_KEY, MOST_PREVIEWS = "previews", 5


class PreviewWizard(Wizard):
    def __init__(self, study: Study, wording: Wording, language: str, exit_url: str) -> None:
        super().__init__(wording)
        self.study, self.language, self.exit_url = study, language, exit_url

    @abstractmethod
    def state(self) -> str:
        """Return what the address carries from one step to the next."""

    def url(self, step: Step, **query: str) -> str:
        query |= {"language": self.language, "step": str(step), "answers": self.state()}
        return reverse("admin:preview", args=[self.study.pk, self.instrument.key], query=query)

    def save(self, answers: Mapping[str, Any], skipped: Collection[str], shown: int | None) -> None:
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


class BuiltInPreview(PreviewWizard):
    """The address holds each item's code, `s` or nothing, parted by dots."""

    def __init__(self, state: str, *args: Any) -> None:
        super().__init__(*args)
        marks = list(zip(self.instrument.items.values(), state.split("."), strict=False))
        self.answers = {item.key: int(mark) for item, mark in marks if mark in map(str, item.codes)}
        self.skipped = [item.key for item, mark in marks if mark == SKIPPED]

    def state(self) -> str:
        marks = dict.fromkeys(self.skipped, SKIPPED) | {key: str(code) for key, code in self.answers.items()}
        return ".".join(marks.get(key, "") for key in self.instrument.items).rstrip(".")


class OwnFormPreview(PreviewWizard):
    """Free text must stay out of addresses, so the session holds the answers under a random name."""

    def __init__(self, session: SessionBase, name: str, *args: Any) -> None:
        super().__init__(*args)
        self.session, self.previews = session, session.get(SESSION_KEY, {})
        self.name = name if re.fullmatch(r"[0-9a-f]{8}", name) else token_hex(4)
        answers, self.skipped = self.previews.get(self.name, ({}, []))
        # The form may have been edited since these answers were given.
        items = self.instrument.items
        self.answers = {
            key: each for key, each in answers.items() if key in items and items[key].accepts(each)
        }

    def state(self) -> str:
        return self.name

    def save(self, answers: Mapping[str, Any], skipped: Collection[str], shown: int | None) -> None:
        super().save(answers, skipped, shown)
        self._keep({self.name: (self.answers, list(self.skipped))})

    def submit(self) -> str:
        self._keep({})
        return super().submit()

    def _keep(self, own: dict[str, Any]) -> None:
        others = [(name, kept) for name, kept in self.previews.items() if name != self.name]
        self.session[SESSION_KEY] = dict(others[1 - MOST_PREVIEWS :]) | own


class PreviewPage(StudyPage):
    can = Can.SEE_STUDY

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        instrument = Catalogue(self.study.pk).get(kwargs["instrument"])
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
        state, shared = request.GET.get("answers", ""), (self.study, wording, language, self.get_back_url())
        wizard = (
            OwnFormPreview(request.session, state, *shared)
            if instrument.is_own
            else BuiltInPreview(state, *shared)
        )
        step = request.GET.get("step", INSTRUCTIONS)
        with translation.override(interface_language(language)):
            return (
                page(request, "thanks", wizard.frame())
                if step == THANKS
                else take_step(request, wizard, step)
            )

    post = get
