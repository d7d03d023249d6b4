"""The form for one question. Some of its buttons only redraw it, so that it needs no script."""

from itertools import count
from math import floor
from typing import Any

from django import forms
from django.http import QueryDict

from core.errors import QolectError
from staff.questionnaires import conditions
from staff.questionnaires.changes import Table, updated
from staff.questionnaires.forms import DetailsForm, KeyField, PartForm, TextField
from surveys.instruments import Instrument
from surveys.instruments.expressions import LONGEST_EXPRESSION
from surveys.instruments.items import LONGEST_ANSWER, Item, as_number
from surveys.instruments.own_forms import LONGEST_CODE, LONGEST_FORM_KEY, MOST_CHOICES

TYPES = {
    "choice": "One choice",
    "choices": "Several choices",
    "integer": "A whole number",
    "number": "Any number",
    "scale": "A scale with labelled ends",
    "date": "A date",
    "text": "Text",
    "note": "A note, which asks nothing",
}
FEWEST_ROWS, MORE_ROWS = 4, 5
# No key begins with a dash, so these cannot be taken for a question's.
ALWAYS, NEVER, WRITTEN, START, STAY = "-always", "-never", "-written", "-start", "-stay"


def _day_field(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))


class ItemForm(PartForm):
    text = TextField(label="Question", help_text="You can mark words as <b>bold</b> or <u>underlined</u>.")
    type = forms.ChoiceField(label="Type of answer", choices=TYPES)
    min = forms.CharField(label="Lowest", required=False, max_length=30)
    max = forms.CharField(label="Highest", required=False, max_length=30)
    low_end = TextField(label="Label at the low end", required=False, rows=1)
    high_end = TextField(label="Label at the high end", required=False, rows=1)
    earliest = _day_field("Earliest")
    latest = _day_field("Latest")
    heading = TextField(required=False, rows=1, help_text="Begins a new section with this question.")
    key = KeyField()

    def __init__(
        self, *, answered: Item | None = None, redraw: QueryDict | None = None, **kwargs: Any
    ) -> None:
        """`answered` is the item as it has been answered. `redraw` is what was typed, to be shown again."""
        super().__init__(**kwargs)
        self.initial = self._stored()
        self.kept_codes = set(map(str, answered.codes)) if answered else set()
        if answered:
            for name in ("key", "type"):
                self.fields[name].disabled = True
                self.fields[name].help_text = "This stays as it is, because the question has answers."
        self.initial |= redraw.dict() if redraw else {}
        self._add_choice_rows(redraw.get("redraw", "") if redraw else "")
        if self.definition:
            self._add_place(self.definition)
            self._add_condition(self.definition)

    def _stored(self) -> Table:
        stored: Table = {"type": "choice", "when": ALWAYS, "place": STAY} | self.table
        if stored["type"] == "date":
            stored |= {"earliest": stored.pop("min", None), "latest": stored.pop("max", None)}
        stored |= dict(zip(("low_end", "high_end"), stored.get("ends", ()), strict=False))
        for row, (code, text) in enumerate(stored.get("choices", {}).items()):
            stored |= {f"code_{row}": code, f"choice_{row}": text}
        self.simple = None
        if self.definition and self.table and (condition := self.definition.entries[stored["key"]].show_if):
            stored["when"] = NEVER if condition.text.strip() == conditions.NEVER else WRITTEN
            if simple := conditions.as_simple(self.definition, condition):
                self.simple, key = simple, simple.key
                stored |= {"when": key, f"is_{key}": simple.comparison, f"answer_{key}": simple.answer}
        return stored

    def _add_choice_rows(self, button: str) -> None:
        source = self.data if self.is_bound else self.initial
        rows = next(row for row in count() if f"choice_{row}" not in source)
        spare = MORE_ROWS if button == "more" else int(not (self.is_bound or button))
        self.rows = range(min(max(rows + spare, FEWEST_ROWS), MOST_CHOICES))
        for row in self.rows:
            if row and button == f"up_{row}":
                for name in ("code", "choice"):
                    upper, lower = f"{name}_{row - 1}", f"{name}_{row}"
                    self.initial.update({upper: self.initial.get(lower), lower: self.initial.get(upper)})
        for row in self.rows:
            text = self.fields[f"choice_{row}"] = TextField(required=False, rows=1)
            code = self.fields[f"code_{row}"] = forms.CharField(required=False, max_length=LONGEST_CODE)
            text.widget.attrs["aria-label"] = f"Choice {row + 1}"
            code.widget.attrs["aria-label"] = f"Code of choice {row + 1}"
            code.widget.attrs["readonly"] = source.get(f"code_{row}") in self.kept_codes

    def choice_rows(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"choice_{row}"], self[f"code_{row}"]) for row in self.rows]

    def _add_place(self, form: Instrument) -> None:
        places = {STAY: "Where it is" if self.table else "At the end", START: "At the start"}
        for number, key in enumerate(form.entries, start=1):
            if key != self.table.get("key"):
                places[key] = f"After {number}. {conditions.short_text(form, key)}"
        self.fields["place"] = forms.ChoiceField(choices=places)

    def _add_condition(self, form: Instrument) -> None:
        earlier = {}
        for number, (key, entry) in enumerate(form.entries.items(), start=1):
            if key == self.table.get("key"):
                break
            if entry.type != "note":
                earlier[key] = f"{number}. {conditions.short_text(form, key)}"
        choices: dict[str, Any] = {ALWAYS: "Always"}
        choices |= {"Depending on the answer to": earlier} if earlier else {}
        choices |= {WRITTEN: "On a condition that I write", NEVER: "Never: stop asking it"}
        self.fields["when"] = forms.ChoiceField(label="Ask it", choices=choices)
        when = self["when"].value()
        added: dict[str, forms.Field] = {}
        if when == WRITTEN:
            hint = 'Name earlier questions by their keys, as in [days] > 2 and [mood] = "poor".'
            added["show_if"] = TextField(label="Condition", max_length=LONGEST_EXPRESSION, help_text=hint)
        elif when in earlier:
            # These are named after the question, so that one's answer is never taken for another's.
            item = form.items[when]
            added[f"is_{when}"] = forms.ChoiceField(
                label="When its answer",
                choices=conditions.comparisons(item),
                error_messages={"required": "Now say on which answer it depends."},
            )
            added[f"answer_{when}"] = answer_field(item, label="This answer", one_code=True)
        self.fields |= added
        self.condition_fields = [self[name] for name in added]

    def clean(self) -> None:
        if self.errors:
            return
        data, kind = self.cleaned_data, self.cleaned_data["type"]
        self.values: Table = dict.fromkeys(("choices", "min", "max", "ends"))
        if kind in ("choice", "choices"):
            self.values["choices"] = self._choices()
        elif kind == "date":
            self.values |= {"min": data["earliest"], "max": data["latest"]}
        elif kind in ("integer", "number", "scale"):
            self.values |= {name: self._number(name, kind) for name in ("min", "max")}
        if kind == "scale" and (data["low_end"] or data["high_end"]):
            self.values["ends"] = [data["low_end"], data["high_end"]]
        self.values["show_if"] = self._condition(self.definition) if self.definition else None

    def _number(self, name: str, kind: str) -> float | None:
        typed = self.cleaned_data[name]
        number = as_number(typed)
        if typed and (number is None or (kind != "number" and not isinstance(number, int))):
            self.add_error(name, "Give a number." if kind == "number" else "Give a whole number.")
        return number

    def _choices(self) -> dict[str, str]:
        rows = [(self.cleaned_data[f"code_{row}"], self.cleaned_data[f"choice_{row}"]) for row in self.rows]
        # A new choice never takes the code of one that is being removed.
        used = [as_number(code) for code in (*self.table.get("choices", ()), *(code for code, _ in rows))]
        free = count(max([0, *(floor(number) for number in used if number is not None)]) + 1)
        choices: dict[str, str] = {}
        for row, (code, text) in enumerate(rows):
            if text and code in choices:
                self.add_error(f"code_{row}", f"Another choice has the code {code}.")
            elif text:
                choices[code or str(next(free))] = text
        if not choices:
            self.add_error("choice_0", "Give the choices, or pick another type of answer.")
        return choices

    def _condition(self, form: Instrument) -> str:
        data, when = self.cleaned_data, self.cleaned_data["when"]
        if when in (ALWAYS, NEVER, WRITTEN):
            return conditions.NEVER if when == NEVER else data.get("show_if", "")
        comparison = data[f"is_{when}"]
        needs_answer = comparison not in conditions.WITHOUT_ANSWER
        answer = data[f"answer_{when}"] if needs_answer else ""
        if (when, comparison, answer) == self.simple:
            return str(self.table["show_if"])
        try:
            if needs_answer and not answer:
                raise QolectError("Give the answer on which it depends.")
            return conditions.written(form.items[when], comparison, answer)
        except QolectError as error:
            self.add_error(f"answer_{when}", str(error))
            return ""

    def new_table(self) -> Table:
        data = self.cleaned_data
        values = {"key": self.chosen_key(data["text"], "question")}
        values |= {name: data[name] for name in ("heading", "text", "type")}
        return updated(self.table, values | self.values, {"type": "choice"} if self.table else {})


class NewQuestionnaireForm(DetailsForm, ItemForm):
    """A questionnaire must ask something, so it is made with its first question."""

    form_key = KeyField(
        label="Key of the questionnaire",
        max_length=LONGEST_FORM_KEY,
        help_text="Begins its columns in exports, and cannot be changed. Leave it blank to have one made.",
    )

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(definition=None, table={}, **kwargs)
        self.fields["type"] = forms.ChoiceField(
            label="Type of answer", choices={kind: name for kind, name in TYPES.items() if kind != "note"}
        )


def answer_field(item: Item, *, label: str, one_code: bool = False) -> forms.Field:
    """Return a field whose value `item.read` takes."""
    answers = conditions.answers_of(item)
    if item.type == "choices" and not one_code:
        widget = forms.CheckboxSelectMultiple
        return forms.MultipleChoiceField(label=label, required=False, choices=answers, widget=widget)
    if answers:
        return forms.ChoiceField(label=label, required=False, choices={"": ""} | answers)
    return forms.CharField(
        label=label,
        required=False,
        max_length=LONGEST_ANSWER,
        help_text=f"{item.takes.capitalize()}.",
        widget=forms.TextInput({"type": "date"} if item.type == "date" else {}),
    )
