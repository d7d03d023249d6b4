"""A form's items as fields: boxes for codes where it is typed from paper, and else ordinary controls."""

import re
from collections.abc import Collection
from typing import Any

from django import forms

from core.errors import QolectError
from participants.fields import DayField, DayInput
from staff.fields import ReasonField
from surveys.instruments import Answers, Instrument, Item
from surveys.instruments.items import LONGEST_ANSWER
from surveys.sheet import Line

BLANK, NONE_OF_THESE = ".", "-"
_DAY_FIRST = re.compile(r"(\d{1,2})[/. -](\d{1,2})[/. -](\d{4})")


class TypedField(forms.Field):
    """An empty box is refused on a line that is asked, because it is more likely passed over than blank."""

    def __init__(self, line: Line) -> None:
        item = self.item = line.item
        self.is_one_key = item.type == "choice" and all(re.fullmatch(r"\d", str(code)) for code in item.codes)
        attrs: dict[str, Any] = {"autocomplete": "off", "data-answer": item.type}
        if item.is_numeric and min(item.codes or [-1 if item.min is None else item.min]) >= 0:
            attrs["inputmode"] = "decimal"
        if self.is_one_key:
            attrs |= {"data-codes": "".join(map(str, item.codes)), "class": "code"}
        widget = forms.Textarea(attrs | {"rows": 2}) if item.type == "text" else forms.TextInput(attrs)
        super().__init__(label=item.key, required=False, widget=widget, help_text=self.wanted)
        self.error_messages = {"invalid": f"Type {self.wanted}, or a full stop for a blank."}

    @property
    def wanted(self) -> str:
        item = self.item
        if item.type == "choices":
            return f"the ticked codes with spaces between, {NONE_OF_THESE} for none of these"
        if item.type == "date":
            return f"{item.takes} as day/month/year"
        return item.code_range if item.codes else item.takes

    def spell(self, answer: Any) -> str:
        """Return what one would type for this answer, or for the blank None."""
        if isinstance(answer, list):
            return " ".join(map(str, answer)) or NONE_OF_THESE
        return BLANK if answer is None else str(answer)

    def to_python(self, value: Any) -> Any:
        typed: Any = (value or "").strip()
        if typed in ("", BLANK):
            return None
        if self.is_one_key and typed not in map(str, self.item.codes):
            raise forms.ValidationError(self.error_messages["invalid"])
        if self.item.type == "choices":
            typed = [] if typed == NONE_OF_THESE else re.split(r"[\s,;]+", typed.rstrip(",;"))
        elif self.item.type == "date" and (parts := _DAY_FIRST.fullmatch(typed)):
            typed = f"{parts[3]}-{parts[2]:0>2}-{parts[1]:0>2}"
        try:
            return self.item.read(typed)
        except QolectError:
            raise forms.ValidationError(self.error_messages["invalid"]) from None


class FilledField(forms.Field):
    """Any item may be left empty, and the browser's own checks give way to the item's."""

    def __init__(self, line: Line) -> None:
        item = self.item = line.item
        choices = [(str(code), text) for code, text in line.options.items()]
        widget: forms.Widget
        if item.type == "choice":
            widget = forms.RadioSelect(choices=[*choices, ("", "No answer")])
        elif item.type == "choices":
            widget = forms.CheckboxSelectMultiple(choices=[*choices, (NONE_OF_THESE, "None of these")])
        elif item.type == "text":
            widget = forms.Textarea({"rows": 3, "maxlength": LONGEST_ANSWER, "dir": "auto"})
        elif item.type == "date":
            widget = DayInput({name: day for name, day in (("min", item.min), ("max", item.max)) if day})
        else:  # A number box would send what it cannot read as a blank.
            widget = forms.TextInput({"class": "number", "autocomplete": "off"})
        takes = "" if item.codes else f"{item.takes[0].upper()}{item.takes[1:]}. {line.ends}".strip()
        super().__init__(label=line.text, required=False, widget=widget, help_text=takes)

    def spell(self, answer: Any) -> str | list[str]:
        if isinstance(answer, list):
            return [str(code) for code in answer] or [NONE_OF_THESE]
        return "" if answer is None else str(answer)

    def to_python(self, value: Any) -> Any:
        if not value:
            return None
        if self.item.type == "choices" and NONE_OF_THESE in value:
            if len(value) > 1:
                raise forms.ValidationError("Tick either “None of these” or some of the others.")
            return []
        try:
            return self.item.read(value)
        except QolectError:
            raise forms.ValidationError(f"Give {self.item.takes}.") from None


def field_name(definition: Instrument, item: Item) -> str:
    """An own form's keys could be the names of the page's other fields."""
    return f"item-{item.key}" if definition.is_own else item.key


class AnswersForm(forms.Form):
    """`stored` fills the fields in. `agreed` has the answers to items that are not on the page."""

    date = DayField(label="Date on the form")

    def __init__(
        self,
        *,
        definition: Instrument,
        lines: list[Line],
        stored: Answers | None = None,
        agreed: Answers | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.definition, self.agreed, self.stored = definition, agreed or {}, stored or {}
        self.lines = {field_name(definition, line.item): line for line in lines}
        is_typed = definition.respondent != "staff"
        if not is_typed:
            self.fields["date"].label = "Date"
        shown = () if stored is None else definition.shown(stored)
        for name, line in self.lines.items():
            key = line.item.key
            field = self.fields[name] = TypedField(line) if is_typed else FilledField(line)
            if key in shown or key in self.stored:
                self.initial.setdefault(name, field.spell(self.stored.get(key)))

    def clean(self) -> None:
        # Somebody may have answered with a full stop, which a correction must not take for a blank.
        for name, line in self.lines.items():
            if self.stored.get(line.item.key) == BLANK == self[name].data:
                self.cleaned_data[name] = BLANK
        unread = {line.item.key for name, line in self.lines.items() if name in self.errors}
        in_doubt, shown = self.definition.depending_on(unread) | unread, self.shown
        for name, line in self.lines.items():
            field = self.fields[name]
            if line.item.key in in_doubt:
                continue
            if line.item.key not in shown and self.cleaned_data[name] is not None:
                why = f"is asked only if {line.condition}" if line.condition else "is no longer asked"
                self.add_error(name, f"This {why}, so it cannot have an answer here.")
            elif (
                line.item.key in shown
                and isinstance(field, TypedField)
                and not (self[name].data or "").strip()
            ):
                self.add_error(name, field.error_messages["invalid"])

    @property
    def values(self) -> dict[str, Any]:
        """These are the page's items by key, with None for a blank."""
        return {line.item.key: self.cleaned_data.get(name) for name, line in self.lines.items()}

    @property
    def answers(self) -> dict[str, Any]:
        return {key: value for key, value in {**self.agreed, **self.values}.items() if value is not None}

    @property
    def shown(self) -> Collection[str]:
        return self.definition.shown(self.answers)


class CorrectionForm(AnswersForm):
    reason = ReasonField()
    seen = forms.CharField(widget=forms.HiddenInput)
