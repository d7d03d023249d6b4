"""Making a questionnaire, and changing its details, questions and scores."""

from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property

from core.errors import QolectError
from staff.pages import STALE_PAGE
from staff.questionnaires import changes
from staff.questionnaires.base import ChangePage, QuestionnairePage, RedrawMixin, TabPage
from staff.questionnaires.changes import Table
from staff.questionnaires.conditions import require_codes_kept, short_text
from staff.questionnaires.forms import DetailsForm, PartForm, ScoreForm
from staff.questionnaires.item_form import START, STAY, ItemForm, NewQuestionnaireForm
from studies.own_forms import save_form
from surveys.models import Catalogue


class NewQuestionnaire(RedrawMixin, TabPage):
    title = "New questionnaire"
    template_name = "staff/questionnaires/new.html"
    form_class = NewQuestionnaireForm
    submit_label = "Create the questionnaire"

    def perform(self, form: NewQuestionnaireForm) -> str:
        catalogue, name = Catalogue(self.study.pk), form.cleaned_data["name"]
        # A second click meets the questionnaire that the first one made, and `save_form` finds it the same.
        namesake = next((each.key for each in catalogue.own if each.name == name), None)
        self.key = form.cleaned_data["form_key"] or namesake or changes.made_form_key(name, catalogue)
        description = {"key": self.key} | form.details({}) | {"items": [form.new_table()]}
        return save_form(self.study, description, by=self.actor, replaces="")

    def get_success_url(self) -> str:
        return reverse("admin:questionnaire", args=[self.study.pk, self.key])


class Details(ChangePage):
    title = "Name and details"
    form_class = DetailsForm

    def edited(self) -> Table:
        return {name: value for name, value in self.description.items() if name in DetailsForm.base_fields}

    def get_initial(self) -> Table:
        return {"name": self.definition.name} | self.edited()

    def is_done_already(self, form: DetailsForm) -> bool:
        return form.details(self.description) == self.description

    def change(self, form: DetailsForm, description: Table) -> None:
        details = form.details(description)
        description.clear()
        description.update(details)


class PartPage(ChangePage):
    """A page about one item or score. With no key in its address, it adds one."""

    # This is "items" or "scores", as in the description.
    among: ClassVar[str]
    noun: ClassVar[str]

    @cached_property
    def key(self) -> str:
        return str(self.kwargs.get("item") or self.kwargs.get("score", ""))

    @cached_property
    def table(self) -> Table:
        found = [table for table in self.description.get(self.among, []) if table["key"] == self.key]
        # What was typed is shown again even if somebody has removed the part meanwhile.
        if self.key and not found and self.request.method != "POST":
            raise Http404
        return found[0] if found else {}

    def edited(self) -> object:
        return (self.key, self.table)


class EditPart(PartPage):
    saved_key = ""

    def get_title(self) -> str:
        return f"Change the {self.noun}" if self.key else f"New {self.noun}"

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"definition": self.definition, "table": self.table}

    def is_done_already(self, form: PartForm) -> bool:
        new = form.new_table()
        if self.table:
            is_unmoved = form.cleaned_data.get("place", STAY) == STAY
            return is_unmoved and repr(new) == repr(self.table)
        stored = self.description.get(self.among, [])
        return not self.key and any(new | {"key": table["key"]} == table for table in stored)

    def change(self, form: PartForm, description: Table) -> None:
        if self.key and not self.table:
            raise QolectError(STALE_PAGE)
        tables, new = description.setdefault(self.among, []), form.new_table()
        index = changes.position(tables, self.key) if self.key else len(tables)
        del tables[index : index + 1]
        if (place := form.cleaned_data.get("place", STAY)) != STAY:
            index = 0 if place == START else changes.position(tables, place) + 1
        tables.insert(index, new)
        if self.key and new["key"] != self.key:
            changes.rename(description, self.key, new["key"])
        self.saved_key = new["key"]

    def get_success_url(self) -> str:
        if "another" in self.request.POST:
            return self.request.path
        return self.url_of(self.saved_key, self.changed["items"]) if self.saved_key else self.get_back_url()


class Question(RedrawMixin, EditPart):
    among, noun = "items", "question"
    template_name = "staff/questionnaires/question.html"
    form_class = ItemForm

    def get_form_kwargs(self) -> dict[str, Any]:
        answered = self.answered.items.get(self.key) if self.answered else None
        return super().get_form_kwargs() | {"answered": answered}

    def change(self, form: PartForm, description: Table) -> None:
        if item := self.definition.items.get(self.key):
            require_codes_kept(self.definition, item, form.new_table().get("choices", {}))
            if form.cleaned_data["type"] == "note":
                changes.require_unused(description, self.key)
        super().change(form, description)


class Score(EditPart):
    among, noun = "scores", "score"
    template_name = "staff/questionnaires/score.html"
    form_class = ScoreForm


class RemovePart(PartPage):
    template_name = "staff/questionnaires/remove_part.html"
    form_class = forms.Form

    def get_title(self) -> str:
        return f"Remove the {self.noun}"

    def require_removable(self) -> None:
        changes.require_unused(self.description, self.key)

    def is_done_already(self, form: forms.Form) -> bool:
        return not self.table

    def change(self, form: forms.Form, description: Table) -> None:
        self.require_removable()
        changes.remove(description.get(self.among, []), self.key)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        try:
            self.require_removable()
        except QolectError as error:
            kwargs["obstacle"] = str(error)
        names = {score.key: score.label for score in self.definition.scores}
        is_entry = self.key in self.definition.entries
        name = short_text(self.definition, self.key) if is_entry else names.get(self.key, self.key)
        return super().get_context_data(name=name, **kwargs)


class RemoveQuestion(RemovePart):
    among, noun = "items", "question"

    def require_removable(self) -> None:
        if self.answered and self.key in self.answered.items:
            raise QolectError("It has answers, which must be kept. To stop asking it, set “Ask it” to Never.")
        if list(self.definition.items) == [self.key]:
            raise QolectError("It is the only question. Change it, or remove the whole questionnaire.")
        super().require_removable()


class RemoveScore(RemovePart):
    among, noun = "scores", "score"


class Move(QuestionnairePage):
    http_method_names = ["post"]

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        description, step = self.version.description, -1 if "up" in request.POST else 1
        key = request.POST.get("up") or request.POST.get("down", "")
        tables = description["items"] if key in self.definition.entries else description.get("scores", [])
        try:
            self.require_version_announced()
            changes.move(tables, key, step)
            changes.require_order(description)
            stored = save_form(
                self.study, description, by=self.actor, replaces=request.POST.get("replaces", "")
            )
        except QolectError as error:
            messages.error(request, f"Nothing is moved. {error}")
            return redirect(self.url_of(key, description["items"]).partition("#")[0])
        messages.success(request, stored)
        return redirect(self.url_of(key, description["items"]))
