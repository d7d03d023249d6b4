"""Scoring made-up answers. Nothing is stored."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse

from core.errors import QolectError
from participants.roles import Can
from scoring.engine import method_of
from staff.questionnaires.base import QuestionnairePage
from staff.questionnaires.changes import Table, uses
from staff.questionnaires.item_form import answer_field
from surveys.instruments import Instrument
from surveys.markup import to_plain

# Django takes 1,000 values from a page.
MOST_VALUES = 990


class AnswersForm(forms.Form):
    def __init__(self, data: Any, definition: Instrument, keys: set[str]) -> None:
        super().__init__(data, prefix="answer", label_suffix="")
        self.definition, room = definition, MOST_VALUES
        items = [item for item in definition.items.values() if item.key in keys]
        for item in items:
            room -= len(item.codes) if item.type == "choices" else 1
            if room >= 0:
                self.fields[item.key] = answer_field(item, label=to_plain(definition.practice[item.key]))
        self.left_out = len(items) - len(self.fields)

    def clean(self) -> dict[str, Any]:
        answers = {}
        for key, typed in list(self.cleaned_data.items()):
            try:
                if typed and (answer := self.definition.items[key].read(typed)) is not None:
                    answers[key] = answer
            except QolectError as error:
                self.add_error(key, str(error))
        return answers


class TryScores(QuestionnairePage):
    title = "Try the scoring"
    can = Can.SEE_STUDY
    template_name = "staff/questionnaires/try.html"

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.get(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        method, only = method_of(self.definition), self.request.GET.get("score")
        scores = [score for score in method.scores if score.key == only] or method.scores
        needed = _needed_for({score.key for score in scores}, self.version.description)
        form = AnswersForm(self.request.POST or None, self.definition, needed)
        if form.is_valid():
            answers = form.cleaned_data
            result, shown = method.score(answers), self.definition.shown(answers)
            kwargs["results"] = [
                (score, result.values[score.key], result.reasons.get(score.key)) for score in scores
            ]
            kwargs["ignored"] = [form[key].label for key in answers if key not in shown]
        return super().get_context_data(form=form, scores=scores, **kwargs)


def _needed_for(scores: set[str], description: Table) -> set[str]:
    """Return the keys that these scores rest on. Each part uses only earlier ones, so one pass does."""
    needed = set(scores)
    for table in reversed([*description["items"], *description.get("scores", [])]):
        if table["key"] in needed:
            needed |= uses(table)
    return needed
