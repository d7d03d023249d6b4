"""A study's own questionnaires, and one of them with its questions, scores, visits and versions."""

from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.http import content_disposition_header

from core.errors import QolectError
from core.files.findings import listed
from participants.roles import Can
from scoring.engine import method_of
from staff.pages import STALE_PAGE, ActionMixin, Crumb
from staff.questionnaires import conditions
from staff.questionnaires.base import ENTRIES_ON_A_PAGE, QuestionnairePage, TabPage
from staff.questionnaires.forms import RESPONDENTS
from staff.questionnaires.item_form import TYPES
from studies.own_forms import remove_form
from surveys.instruments.items import Item
from surveys.markup import to_plain
from surveys.models import Catalogue


class Questionnaires(TabPage):
    title = "Questionnaires"
    can = Can.SEE_STUDY
    template_name = "staff/questionnaires/list.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        schedule = list(self.study.schedule)
        rows = [
            (form, RESPONDENTS[form.respondent], [each for each in schedule if form.key in each.forms])
            for form in Catalogue(self.study.pk).own
        ]
        return super().get_context_data(rows=rows, **kwargs)


class Questionnaire(QuestionnairePage):
    can = Can.SEE_STUDY
    template_name = "staff/questionnaires/questionnaire.html"

    def get_title(self) -> str:
        return self.definition.name

    def get_crumbs(self) -> list[Crumb]:
        return [*super().get_crumbs()[:-1], ("Questionnaires", TabPage.get_back_url(self))]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        form = self.definition
        page = Paginator(list(form.entries.values()), ENTRIES_ON_A_PAGE).get_page(
            self.request.GET.get("page")
        )
        return super().get_context_data(
            page=page,
            entries=[self._row(number, entry) for number, entry in enumerate(page, page.start_index())],
            scores=method_of(form).scores,
            respondent=RESPONDENTS[form.respondent],
            instructions=to_plain(form.practice.get("instructions", "")),
            visits=[each for each in self.study.schedule if form.key in each.forms],
            versions=self.study.form_versions.filter(key=form.key).defer("source").order_by("-number"),
            **kwargs,
        )

    def _row(self, number: int, entry: Item) -> dict[str, Any]:
        texts, takes = self.definition.practice, TYPES[entry.type]
        if entry.codes:
            answers = [f"{label} ({code})" for code, label in conditions.answers_of(entry).items()]
            takes = f"{takes}: {listed(answers, most=8)}"
        elif entry.type == "scale":
            takes = f"A scale from {entry.min} to {entry.max}"
        elif entry.type != "note":
            takes = entry.takes.capitalize()
        return {
            "number": number,
            "key": entry.key,
            "heading": to_plain(texts.get(f"{entry.key}.heading", "")),
            "text": to_plain(texts[entry.key]),
            "takes": takes,
            "condition": entry.show_if and conditions.in_words(self.definition, entry.show_if),
        }


class File(TabPage):
    can = Can.SEE_STUDY

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        version = get_object_or_404(
            self.study.form_versions, key=kwargs["questionnaire"], number=kwargs["version"]
        )
        name = f"{version.key}-v{version.number}.toml"
        return HttpResponse(
            version.source,
            content_type="application/toml; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, name)},
        )


class Remove(ActionMixin, QuestionnairePage):
    title = "Remove the questionnaire"
    template_name = "staff/questionnaires/remove.html"
    form_class = forms.Form

    def perform(self, form: forms.Form) -> str:
        self.study.wait_for_writers()
        # A second click finds it gone.
        if not self.study.form_versions.filter(key=self.kwargs["questionnaire"]).exists():
            return ""
        if self.request.POST.get("replaces") != self.version.digest:
            raise QolectError(STALE_PAGE)
        name = self.definition.name
        remove_form(self.study, self.version.key, by=self.actor)
        return f"{name} is removed."

    def get_success_url(self) -> str:
        return reverse("admin:questionnaires", args=[self.study.pk])
