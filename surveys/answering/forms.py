"""What the participant's pages send."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _

from surveys.actions.answering import question_digest
from surveys.answering import spelling
from surveys.answering.advice import hint
from surveys.answering.screens import Screen, Texts
from surveys.instruments import Answers, Instrument, Item
from surveys.models import Administration

_LARGEST_KEY = 2**63 - 1
# A scale with up to this many points has a button for each. A longer one has a line and a box.
MOST_BUTTONS = 11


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
    # Any control but one choice has a template of this name in templates/surveys/crispy/controls/.
    control: str = "choice"
    hint: str = ""
    # Each end of a scale is its number and its label.
    ends: tuple[tuple[int, str], ...] = ()
    inputmode: str = ""
    # The server has this answer, as `spelling` spells it.
    stored: str = ""
    mistake: str = ""


class QuestionField(forms.TypedChoiceField):
    widget = forms.RadioSelect

    def __init__(self, question: Question, **kwargs: Any) -> None:
        super().__init__(label=question.label, choices=question.options, required=False, **kwargs)
        self.question = question

    def prepare_value(self, value: Any) -> list[Any]:
        return [value]


class Boxes(forms.Widget):
    """All the controls of a question share its name."""

    def __init__(self, item: Item) -> None:
        super().__init__()
        self.item = item

    def value_from_datadict(self, data: Any, files: Any, name: str) -> str:
        return spelling.join_boxes(self.item, data.getlist(name))


class AnswerField(forms.Field):
    """This takes the answer to an item of any type. Its initial value is spelt as `spelling` does."""

    def __init__(self, item: Item, question: Question) -> None:
        super().__init__(label=question.label, required=False)
        self.item, self.question, self.widget = item, question, Boxes(item)

    def clean(self, value: str) -> Any:
        return spelling.read(self.item, value)

    def prepare_value(self, value: str) -> Any:
        if self.item.type == "date":
            return dict(zip(("year", "month", "day"), spelling.date_parts(value), strict=True))
        if self.question.options:
            ticked = value.split(",")
            return [code for code, _label in self.question.options if str(code) in ticked]
        return value


def _question(item: Item, texts: Texts, **state: Any) -> Question:
    question = Question(texts.line(item.key), texts.options(item), item.key, **state)
    if item.type == "choice":
        return question
    question = question._replace(control=item.type, hint=hint(item))
    if item.type == "choices":
        return question._replace(options=(*question.options, (spelling.NONE_OF_THESE, _("None of these"))))
    if item.type == "date":
        return question._replace(options=tuple((f"{number:02}", name) for number, name in MONTHS.items()))
    if item.type == "text":
        return question
    # A phone's pad of digits may have no minus sign.
    pad = "text" if item.min is None or item.min < 0 else "decimal" if item.type == "number" else "numeric"
    if item.type != "scale":
        return question._replace(control="number", inputmode=pad)
    ends = dict(zip((item.min, item.max), map(texts.line, item.end_keys), strict=True))
    question = question._replace(ends=tuple(ends.items()), inputmode=pad)
    if item.max - item.min >= MOST_BUTTONS:
        return question._replace(control="line")
    points = tuple((point, ends.get(point, "")) for point in range(item.min, item.max + 1))
    return question._replace(options=points, hint="")


def asked(instrument: Instrument, key: str) -> str:
    """A page of an own form says what it asked, as the form may be changed while the page is open."""
    return f"{key}.{question_digest(instrument, key)}" if instrument.is_own else ""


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
        stored: Answers | None = None,
        mistake: str = "",
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.instrument = instrument
        self.keys = [item.key for item in screen.items]
        for name in ("skip", "cleared"):
            self.fields[name].choices = [(key, key) for key in self.keys]  # type: ignore[attr-defined]
        alone = len(screen.items) == 1
        self.questions = []
        for item in screen.items:
            spelt = spelling.spell(stored.get(item.key) if stored else None)
            question = _question(
                item, texts, alone=alone, missing=item.key in missing, stored=spelt, mistake=mistake
            )
            self.questions.append(question)
            self.fields[instrument.column(item.key)] = AnswerField(item, question)
        if instrument.is_own:
            self.fields["asked"] = forms.CharField(
                required=False, initial=asked(instrument, screen.key), widget=forms.HiddenInput
            )

    def clean(self) -> None:
        prefix = self.instrument.column("")
        strangers = [name for name in self.data if name.startswith(prefix) and name not in self.fields]
        if strangers or self.data.get("clear") not in (None, *self.keys):
            raise ValidationError("This screen has no such item.")

    def typed(self) -> dict[str, str]:
        """Return what the page had in it, right or wrong, to show it again."""
        return {key: spelt for key in self.keys if (spelt := self[self.instrument.column(key)].data)}

    def changes(self) -> dict[str, Any]:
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
    """One answer, sent by the page's script as it is given. `code` and `replaces` are spelt answers."""

    wording = _wording_field()
    item = forms.ChoiceField()
    code = forms.Field(required=False)
    replaces = forms.Field(widget=forms.MultipleHiddenInput)

    def __init__(self, instrument: Instrument, data: Any) -> None:
        super().__init__(data)
        self.instrument = instrument
        key = data.get("item")
        self.fields["item"].choices = [(key, key)] if key in instrument.items else []  # type: ignore[attr-defined]

    def clean(self) -> None:
        if self.errors:
            return
        sent = self.cleaned_data
        item = self.instrument.items[sent["item"]]
        sent["code"] = spelling.read(item, sent["code"])
        if not self.instrument.is_own:  # Its choices never change, so a page can have known no others.
            for spelt in sent["replaces"]:
                spelling.read(item, spelt)
        sent["replaces"] = spelling.Known(item, sent["replaces"])


def mistake_in(form: forms.Form) -> str:
    """Return the advice on what the participant got wrong, if that is why the form is not valid."""
    errors = (error for errors in form.errors.as_data().values() for error in errors)
    return next((error.messages[0] for error in errors if error.code == spelling.MISTAKE), "")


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
