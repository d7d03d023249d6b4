"""Typing a form in from paper, filling in one for staff, settling a double entry, and correcting answers."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property

from core.errors import QolectError
from participants import audit
from staff.forms.base import FormPage, answer_in_words
from staff.forms.fields import AnswersForm, CorrectionForm, field_name
from staff.pages import ActionMixin, participant_url
from surveys.actions.corrections import check_form_date, correct_form, doubt_about_date
from surveys.actions.paper import (
    FORM_CHANGED,
    awaits_settling,
    enter_from_paper,
    entry_differences,
    entry_refusal,
    keys_to_settle,
    settle_differences,
)
from surveys.instruments import Instrument
from surveys.markup import to_plain
from surveys.models import Administration, Catalogue, PaperEntry, Wording
from surveys.sheet import Block, sheet, sheet_wording

# A page sends about this many values besides the answers.
OTHER_FIELDS = 10


class TypingPage(ActionMixin, FormPage):
    def get_template_names(self) -> list[str]:
        return ["staff/forms/filling.html" if self.record.is_for_staff else "staff/forms/typing.html"]

    def refusal(self) -> str:
        """Say why the page cannot be used now, so that nobody types a whole form in vain."""
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if (
            refusal := "This visit is locked."
            if self.record.visit.is_locked
            else self.refusal() or self.too_long()
        ):
            messages.warning(request, refusal)
            return redirect(self.get_back_url())
        return super().get(request, *args, **kwargs)

    def too_long(self) -> str:
        most = settings.DATA_UPLOAD_MAX_NUMBER_FIELDS - OTHER_FIELDS
        fits = sum(len(block.lines) for block in self.blocks) <= most
        return "" if fits else f"A page can take {most:,} items at most. Import this form's answers instead."

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """The page's script asks which items are shown, so that conditions are worked out in one place."""
        if "which-shown" not in request.POST:
            return super().post(request, *args, **kwargs)
        form = self.get_form()
        form.is_valid()
        return JsonResponse({"shown": list(form.shown)})

    @cached_property
    def wording(self) -> Wording:
        return sheet_wording(self.record)

    @cached_property
    def blocks(self) -> list[Block]:
        return sheet(self.wording, for_filling_in=self.record.is_for_staff)

    @property
    def outcome(self) -> str:
        definition = self.wording.definition
        return " and scored" if definition.scores or not definition.is_own else ""

    def get_question(self, form: AnswersForm) -> str:
        day = form.cleaned_data.get("date")
        if day is None:
            return ""
        if day != self.record.date:
            check_form_date(self.record, day)
        doubt = doubt_about_date(self.record, day)
        question = "Is that right?" if self.record.is_for_staff else "Is that what the paper says?"
        return doubt and f"{doubt} {question}"

    def get_title(self) -> str:
        return f"{self.title}: {self.participant}, {self.form_label}"

    def get_form_kwargs(self) -> dict[str, Any]:
        lines = [line for block in self.blocks for line in block.lines if line.item.type != "note"]
        return super().get_form_kwargs() | {"definition": self.wording.definition, "lines": lines}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        form = context["form"]
        definition, fields = self.wording.definition, form.visible_fields()
        for first_stop in ([field for field in fields if field.errors] or fields)[:1]:
            first_stop.field.widget.attrs["autofocus"] = "question" not in context
        by_key = {line.item.key: form[name] for name, line in form.lines.items()}
        conditions = [entry.show_if for entry in definition.entries.values() if entry.show_if]
        deciding = {definition.items[each.key] for condition in conditions for each in condition.references}
        return context | {
            "blocks": [
                (block.heading, [(line, by_key.get(line.item.key)) for line in block.lines])
                for block in self.blocks
            ],
            "definition": definition,
            "instructions": to_plain(self.wording.texts.get("instructions", "")),
            "deciding": " ".join(sorted(field_name(definition, item) for item in deciding)),
        }


class PaperEntryPage(TypingPage):
    form_class = AnswersForm

    @property
    def title(self) -> str:  # type: ignore[override]
        if self.record.is_for_staff:
            return "Fill in"
        return "Second entry" if self.record.status == Administration.Status.CHECKING else "Paper entry"

    def refusal(self) -> str:
        return entry_refusal(self.record, self.actor.user_id)

    @cached_property
    def versions(self) -> list[int]:
        """Paper may have been printed in any version, until a first entry has fixed the form's."""
        if self.record.version or not self.record.definition.is_own:
            return []
        return list(range(self.record.definition.version, 0, -1))

    @cached_property
    def wording(self) -> Wording:
        """A page keeps the version that it was opened in, even if a newer one has been stored since."""
        asked = self.request.POST.get("version") or self.request.GET.get("version")
        for number in self.versions:
            if str(number) == asked:
                self.record.definition = Catalogue(self.study.pk).as_answered(self.record.instrument, number)
        return sheet_wording(self.record)

    def get_initial(self) -> dict[str, Any]:
        return {"date": self.participant.today()} if self.record.is_for_staff else {}

    def get_form(self, form_class: Any = None) -> AnswersForm:
        form: AnswersForm = super().get_form()
        digest = _digest(form.definition)
        if self.request.POST.get("digest", digest) != digest:
            form.add_error(None, FORM_CHANGED)
        return form

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        definition = self.wording.definition
        others = [number for number in self.versions if number != definition.version]
        return super().get_context_data(digest=_digest(definition), other_versions=others, **kwargs)

    def perform(self, form: AnswersForm) -> str:
        day = form.cleaned_data["date"]
        enter_from_paper(
            self.record, answers=form.answers, day=day, by=self.actor, definition=form.definition
        )
        if self.record.is_final:
            return f"{self.form_label} is saved{self.outcome}."
        if awaits_settling(self.record):
            return "Your entry is saved. It differs from the first one."
        state = "be scored" if self.outcome else "count"
        return f"{self.form_label} is saved. It will {state} once a second person has typed it."

    def get_success_url(self) -> str:
        if awaits_settling(self.record):
            return reverse("admin:form_settle", args=[self.record.pk])
        return participant_url(self.participant)


def _digest(definition: Instrument) -> str:
    """A version with no answers is altered in place, so its number cannot show that a page is stale."""
    if not definition.is_own:
        return ""
    return audit.keyed_digest([definition.version, definition.entries, definition.practice])


class Correction(TypingPage):
    title = "Correct"
    form_class = CorrectionForm
    submit_label = "Save the correction"

    def refusal(self) -> str:
        return "" if self.record.is_final else "Only a complete or partial form can be corrected."

    def get_initial(self) -> dict[str, Any]:
        return {"date": self.record.date, "seen": self.record.fingerprint}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"stored": self.record.answers}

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
        return f"The form is corrected{self.outcome and self.outcome + ' again'}."


class Settlement(TypingPage):
    title = "Settle differences"
    form_class = AnswersForm

    @property
    def submit_label(self) -> str:  # type: ignore[override]
        return "Save and score" if self.outcome else "Save"

    def get_template_names(self) -> list[str]:
        return ["staff/forms/settle.html"]

    @cached_property
    def keys(self) -> list[str]:
        return keys_to_settle(self.record)

    @cached_property
    def entries(self) -> list[PaperEntry]:
        """A first entry stays hidden until there is a second."""
        return [] if self.refusal() else list(self.record.paper_entries.select_related("user"))

    @cached_property
    def blocks(self) -> list[Block]:
        lines = [line for block in sheet(self.wording) for line in block.lines]
        return [Block("", [line for line in lines if line.item.key in self.keys])]

    def refusal(self) -> str:
        return "" if awaits_settling(self.record) else "This form has no differences to settle."

    def get_form_kwargs(self) -> dict[str, Any]:
        differences = entry_differences(self.record)
        first = self.entries[0].answers if self.entries else {}
        agreed = {key: answer for key, answer in first.items() if key not in differences}
        kwargs = super().get_form_kwargs()
        unfilled = {
            field_name(kwargs["definition"], each.item)
            for each in kwargs["lines"]
            if each.item.key in differences
        }
        return kwargs | {"agreed": agreed, "stored": agreed, "initial": dict.fromkeys(unfilled)}

    def get_form(self, form_class: Any = None) -> AnswersForm:
        form: AnswersForm = super().get_form()
        if "date" not in self.keys:
            del form.fields["date"]
        return form

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        typings = [(each.answers, self.wording.definition.shown(each.answers)) for each in self.entries]
        rows = []
        for line, field in context["blocks"][0][1]:
            key = line.item.key
            typed = [
                " ".join(answer_in_words(line, answers[key])).strip()
                if key in answers
                else ("Blank" if key in shown else "Not asked")
                for answers, shown in typings
            ]
            rows.append((line, field, typed))
        return context | {"rows": rows, "entries": self.entries}

    def perform(self, form: AnswersForm) -> str:
        day = {"date": form.cleaned_data["date"]} if "date" in form.fields else {}
        settle_differences(self.record, settled=day | form.values, by=self.actor)
        return f"The differences are settled, and the form is {'scored' if self.outcome else 'complete'}."
