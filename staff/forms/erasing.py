"""Erasing a form's free text."""

from typing import Any

from django import forms
from django.utils.text import Truncator

from staff.fields import ReasonField
from staff.forms.base import FormPage
from staff.pages import ActionMixin
from surveys.actions.erasing import erasable_keys, erase_text
from surveys.markup import to_plain
from surveys.sheet import sheet_wording

SHOWN_CHARACTERS = 200


class ErasureForm(forms.Form):
    items = forms.MultipleChoiceField(
        label="Answers to erase",
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "required": "Tick at least one answer.",
            "invalid_choice": "There is no such text to erase. Someone else may have erased it.",
        },
    )
    reason = ReasonField()

    def __init__(self, *, choices: list[tuple[str, str]], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.fields["items"].choices = choices  # type: ignore[attr-defined]


class EraseText(ActionMixin, FormPage):
    title = "Erase text"
    form_class = ErasureForm
    submit_label = "Erase for good"
    explanation = (
        "For free text that names someone. The whole answer is replaced by “(erased)”, here and in the "
        "form's paper entries, and cannot be brought back. The study's exports that wait to be downloaded "
        "are deleted. Backups, and files that were downloaded already, still hold the text."
    )

    def get_form_kwargs(self) -> dict[str, Any]:
        form, texts = self.record, sheet_wording(self.record).texts
        choices = []
        for key in erasable_keys(form):
            # A paper entry's text is not shown, because the reader may be the second typist.
            answer = Truncator(form.answers.get(key, "(in a paper entry)")).chars(SHOWN_CHARACTERS)
            choices.append((key, f"{to_plain(texts[key])} \N{EN DASH} {answer}"))
        return super().get_form_kwargs() | {"choices": choices}

    def perform(self, form: ErasureForm) -> str:
        erase_text(self.record, form.cleaned_data["items"], by=self.actor, reason=form.cleaned_data["reason"])
        return "The text is erased."
