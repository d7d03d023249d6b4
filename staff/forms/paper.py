"""Typing a form in from paper, settling a double entry, and correcting answers."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property

from core.errors import QolectError
from participants.fields import DayField
from staff.fields import ReasonField
from staff.forms.base import FormPage
from staff.pages import ActionMixin, participant_url
from surveys.actions.corrections import check_form_date, correct_form, doubt_about_date
from surveys.actions.paper import enter_from_paper, entry_differences, entry_refusal, settle_differences
from surveys.instruments import Item
from surveys.models import Administration
from surveys.sheet import Block, sheet, sheet_wording

BLANK = "."


class CodeField(forms.CharField):
    """An empty box is refused, because it is more likely a line passed over than a blank answer."""

    def __init__(self, item: Item) -> None:
        self.codes = {str(code): code for code in item.codes}
        message = f"Type {item.code_range}, or a full stop for a blank."
        attrs = {
            "inputmode": "decimal",
            "autocomplete": "off",
            "data-codes": "".join(self.codes),
            "class": "code",
        }
        super().__init__(
            label=item.key,
            widget=forms.TextInput(attrs),
            error_messages=dict.fromkeys(["required", "invalid"], message),
        )

    def clean(self, value: Any) -> int | None:
        typed = super().clean(value)
        if typed != BLANK and typed not in self.codes:
            raise forms.ValidationError(self.error_messages["invalid"])
        return self.codes.get(typed)


class AnswersForm(forms.Form):
    date = DayField(label="Date on the form")

    def __init__(self, *, items: list[Item], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.items = items
        self.fields |= {item.key: CodeField(item) for item in items}

    @property
    def answers(self) -> dict[str, int]:
        codes = {item.key: self.cleaned_data[item.key] for item in self.items}
        return {key: code for key, code in codes.items() if code is not None}


class CorrectionForm(AnswersForm):
    reason = ReasonField()
    seen = forms.CharField(widget=forms.HiddenInput)


class TypingPage(ActionMixin, FormPage):
    template_name = "staff/forms/typing.html"

    def refusal(self) -> str:
        """Say why the page cannot be used now, so that nobody types a whole form in vain."""
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if refusal := "This visit is locked." if self.record.visit.is_locked else self.refusal():
            messages.warning(request, refusal)
            return redirect(self.get_back_url())
        return super().get(request, *args, **kwargs)

    @cached_property
    def blocks(self) -> list[Block]:
        return sheet(self.record, sheet_wording(self.record))

    def get_question(self, form: AnswersForm) -> str:
        day = form.cleaned_data.get("date")
        if day is None:
            return ""
        if day != self.record.date:
            check_form_date(self.record, day)
        doubt = doubt_about_date(self.record, day)
        return doubt and f"{doubt} Is that what the paper says?"

    def get_title(self) -> str:
        return f"{self.title}: {self.participant}, {self.form_label}"

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {
            "items": [line.item for block in self.blocks for line in block.lines]
        }

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        form = context["form"]
        first_stop = next(
            (field for field in form.visible_fields() if field.errors), form.visible_fields()[0]
        )
        first_stop.field.widget.attrs["autofocus"] = "question" not in context
        blocks = [
            (block.heading, [(line, form[line.item.key]) for line in block.lines]) for block in self.blocks
        ]
        return context | {"blocks": blocks}


class PaperEntryPage(TypingPage):
    form_class = AnswersForm

    @property
    def title(self) -> str:  # type: ignore[override]
        return "Second entry" if self.record.status == Administration.Status.CHECKING else "Paper entry"

    def refusal(self) -> str:
        return entry_refusal(self.record, self.actor.user_id)

    def perform(self, form: AnswersForm) -> str:
        enter_from_paper(self.record, answers=form.answers, day=form.cleaned_data["date"], by=self.actor)
        if self.record.is_final:
            return f"{self.form_label} is saved and scored."
        if entry_differences(self.record):
            return "Your entry is saved. It differs from the first one."
        return f"{self.form_label} is saved. It will be scored once a second person has typed it."

    def get_success_url(self) -> str:
        if entry_differences(self.record):
            return reverse("admin:form_settle", args=[self.record.pk])
        return participant_url(self.participant)


class Correction(TypingPage):
    title = "Correct"
    form_class = CorrectionForm
    submit_label = "Save the correction"

    def refusal(self) -> str:
        return "" if self.record.is_final else "Only a complete or partial form can be corrected."

    def get_initial(self) -> dict[str, Any]:
        codes = {key: self.record.answers.get(key, BLANK) for key in self.record.definition.items}
        return {"date": self.record.date, "seen": self.record.fingerprint, **codes}

    def perform(self, form: CorrectionForm) -> str:
        typed = form.cleaned_data
        changed = correct_form(
            self.record,
            answers=form.answers,
            day=typed["date"],
            seen=typed["seen"],
            by=self.actor,
            reason=typed["reason"],
        )
        if not changed:
            raise QolectError("Nothing differs from what is stored.")
        return "The form is corrected and scored again."


class Settlement(TypingPage):
    title = "Settle differences"
    template_name = "staff/forms/settle.html"
    form_class = AnswersForm
    submit_label = "Save and score"

    @cached_property
    def differences(self) -> dict[str, tuple[Any, Any]]:
        return entry_differences(self.record)

    @cached_property
    def blocks(self) -> list[Block]:
        lines = [line for block in sheet(self.record, sheet_wording(self.record)) for line in block.lines]
        return [Block("", [line for line in lines if line.item.key in self.differences])]

    def refusal(self) -> str:
        is_open = self.record.status == Administration.Status.CHECKING and self.differences
        return "" if is_open else "This form has no differences to settle."

    def get_form(self, form_class: Any = None) -> AnswersForm:
        form: AnswersForm = super().get_form()
        if self.differences and "date" not in self.differences:
            del form.fields["date"]
        return form

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        rows = [
            (
                line,
                field,
                [
                    f"{code} {line.options[code]}" if code is not None else "Blank"
                    for code in self.differences[field.name]
                ],
            )
            for line, field in context["blocks"][0][1]
        ]
        entries = self.record.paper_entries.select_related("user")
        return context | {"rows": rows, "entries": entries}

    def perform(self, form: AnswersForm) -> str:
        settle_differences(self.record, settled=form.cleaned_data, by=self.actor)
        return "The differences are settled, and the form is scored."
