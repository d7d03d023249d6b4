"""Editing what a study's messages say."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from core.errors import QolectError
from staff.messages.sending import send_and_report
from staff.pages import ActionMixin, RecordPage, StudyPage, show_refusal
from surveys.actions.messages import queue_test_messages, remove_message_template, save_message_template
from surveys.mail.content import samples
from surveys.mail.placeholders import PLACEHOLDERS
from surveys.models import MessageTemplate


class TextForm(forms.ModelForm):
    class Meta:
        model = MessageTemplate
        fields = MessageTemplate.TEXT_FIELDS

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        for field in self.fields.values():
            field.widget.attrs["dir"] = "auto"
            if isinstance(field.widget, forms.Textarea):
                field.widget.attrs["rows"] = 14


class MessageText(ActionMixin, StudyPage):
    tab = "messages"
    template_name = "staff/messages/text.html"
    form_class = TextForm

    @cached_property
    def language(self) -> str:
        return self.request.GET.get("language", "").strip().lower() or self.study.language

    def get_title(self) -> str:
        return f"Text of the messages ({self.language})"

    def refuse_language(self) -> HttpResponse | None:
        try:
            MessageTemplate._meta.get_field("language").clean(self.language, None)
        except ValidationError as error:
            messages.error(self.request, " ".join(error.messages))
            return redirect(self.get_back_url())
        return None

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.refuse_language() or super().get(request, *args, **kwargs)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if refusal := self.refuse_language():
            return refusal
        if request.POST.get("do", "save") == "save":
            return super().post(request, *args, **kwargs)
        form = self.get_form()
        if request.POST["do"] == "test" and form.is_valid():
            try:
                send_and_report(request, queue_test_messages(form.instance, by=self.actor), what="Your test")
            except QolectError as error:
                show_refusal(form, error)
        return self.render_to_response(self.get_context_data(form=form))

    def get_form_kwargs(self) -> dict[str, Any]:
        # A new language starts from what its speakers get now.
        draft = MessageTemplate.best_for(self.study, self.language)
        draft.language = self.language
        return super().get_form_kwargs() | {"instance": draft}

    def perform(self, form: TextForm) -> str:
        save_message_template(self.study, self.language, form.cleaned_data, by=self.actor)
        return f"Saved the text of the messages ({self.language})."

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        form = context["form"]
        return context | {
            "placeholders": PLACEHOLDERS,
            "samples": {} if form.errors else samples(form.instance),
            "stored": self.study.message_templates.filter(language=self.language).first(),
        }


class RemoveMessageText(ActionMixin, RecordPage[MessageTemplate]):
    model, form_class, submit_label = MessageTemplate, forms.Form, "Remove"
    explanation = "Its speakers will get the text in the study's language or, without one, Qolect's English."

    def get_title(self) -> str:
        return f"Remove the text of the messages ({self.record.language})?"

    def get_back_url(self) -> str:
        return reverse("admin:messages", args=[self.study.pk])

    def perform(self, form: forms.Form) -> str:
        remove_message_template(self.record, by=self.actor)
        return f"Removed the text of the messages ({self.record.language})."
