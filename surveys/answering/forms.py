"""What the participant's pages send."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from surveys.answering.screens import Screen, Texts
from surveys.instruments import Instrument
from surveys.models import Administration

_LARGEST_KEY = 2**63 - 1


class Question(NamedTuple):
    """templates/surveys/crispy/field.html draws a question from this."""

    label: Any
    # Each option is a code and its label.
    options: tuple[tuple[Any, Any], ...]
    item: str = ""
    # The only question of a screen becomes the page's heading.
    alone: bool = False
    # A missing question is pointed out as unanswered.
    missing: bool = False


class QuestionField(forms.TypedChoiceField):
    widget = forms.RadioSelect

    def __init__(self, question: Question, **kwargs: Any) -> None:
        super().__init__(label=question.label, choices=question.options, required=False, **kwargs)
        self.question = question


def _wording_field() -> forms.IntegerField:
    """The field holds the primary key of the wording on the page, or 0 for practice wording."""
    return forms.IntegerField(min_value=0, max_value=_LARGEST_KEY, required=False, widget=forms.HiddenInput)


class ScreenForm(forms.Form):
    """One screen of any instrument. Each question is named as its column in files."""

    wording = _wording_field()
    # These items were pointed out as unanswered, so going on without them confirms the skip.
    skip = forms.MultipleChoiceField(required=False, widget=forms.MultipleHiddenInput)
    # The page's script took back the choice for these items.
    cleared = forms.MultipleChoiceField(required=False, widget=forms.MultipleHiddenInput)

    def __init__(
        self,
        instrument: Instrument,
        screen: Screen,
        texts: Texts,
        *,
        missing: Collection[str] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.instrument = instrument
        self.keys = [item.key for item in screen.items]
        for name in ("skip", "cleared"):
            self.fields[name].choices = [(key, key) for key in self.keys]  # type: ignore[attr-defined]
        alone = len(screen.items) == 1
        self.questions = [
            Question(texts.line(item.key), texts.options(item), item.key, alone, item.key in missing)
            for item in screen.items
        ]
        for question in self.questions:
            self.fields[instrument.column(question.item)] = QuestionField(
                question, coerce=int, empty_value=None
            )

    def clean(self) -> None:
        prefix = self.instrument.column("")
        strangers = [name for name in self.data if name.startswith(prefix) and name not in self.fields]
        if strangers or self.data.get("clear", self.keys[0]) not in self.keys:
            raise ValidationError("This screen has no such item.")

    def changes(self) -> dict[str, int | None]:
        """A blank changes nothing unless it was cleared, as the item may have been answered elsewhere."""
        chosen = {key: self.cleaned_data[self.instrument.column(key)] for key in self.keys}
        changes = {
            key: code
            for key, code in chosen.items()
            if code is not None or key in self.cleaned_data["cleared"]
        }
        if "clear" in self.data:
            changes[self.data["clear"]] = None
        return changes


class ChoiceForm(forms.Form):
    """One choice, sent by the page's script as it is made. An empty code stands for no answer."""

    wording = _wording_field()
    item = forms.ChoiceField()
    code = forms.TypedChoiceField(coerce=int, empty_value=None, required=False)
    replaces = forms.TypedMultipleChoiceField(coerce=lambda code: int(code) if code else None)

    def __init__(self, instrument: Instrument, data: Any) -> None:
        super().__init__(data)
        item = instrument.items.get(data.get("item"))
        codes = ["", *(item.codes if item else ())]
        for name, values in (("item", instrument.items), ("code", codes), ("replaces", codes)):
            self.fields[name].choices = [(value, value) for value in values]  # type: ignore[attr-defined]


class AboutForm(forms.Form):
    """The optional question of the last page, where it applies and is still open."""

    child_help = QuestionField(Question(_("Did anyone help you?"), tuple(Administration.Help.choices)))
    relationship = QuestionField(
        Question(_("How are you related to the child?"), tuple(Administration.Relationship.choices))
    )

    def __init__(self, submitted: Iterable[Administration], data: Any = None) -> None:
        super().__init__(data)
        self.concerns = [form for form in submitted if (name := _asks(form)) and not getattr(form, name)]
        self.fields = {name: self.fields[name] for name in map(_asks, self.concerns)}


def _asks(form: Administration) -> str:
    if form.definition.respondent == "parent":
        return "relationship"
    return "child_help" if form.definition.answered_by_child else ""
