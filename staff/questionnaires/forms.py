"""The forms for a questionnaire's details and for a score, and what all the tab's forms share."""

from typing import Any

from django import forms

from staff.questionnaires.changes import Table, made_key, taken_keys, updated
from staff.questionnaires.conditions import short_text
from surveys.instruments import Instrument
from surveys.instruments.expressions import FUNCTIONS, LONGEST_EXPRESSION
from surveys.instruments.own_forms import LONGEST_KEY, LONGEST_NAME, LONGEST_TEXT, OLDEST_AGE
from surveys.markup import clean_text

RESPONDENTS = {
    "self": "The participant",
    "parent": "A parent, about the child",
    "staff": "Staff, with no link",
}
# A score has two boxes for each question, and Django takes 1,000 values from a page.
MOST_TICKED = 400


class TextField(forms.CharField):
    def __init__(self, *, rows: int = 2, max_length: int = LONGEST_TEXT, **kwargs: Any) -> None:
        super().__init__(max_length=max_length, widget=forms.Textarea({"rows": rows}), **kwargs)

    def to_python(self, value: Any) -> str:
        return clean_text(value or "")


class KeyField(forms.RegexField):
    def __init__(self, *, max_length: int = LONGEST_KEY, **kwargs: Any) -> None:
        kwargs.setdefault("help_text", "Names its column in exports. Leave it blank to have one made.")
        rule = "Begin with a small letter, and use only small letters, digits and single _."
        super().__init__(
            r"^(?!.*___)[a-z][a-z0-9_]*\Z",
            max_length=max_length,
            required=False,
            strip=True,
            error_messages={"invalid": rule},
            **kwargs,
        )


class DetailsForm(forms.Form):
    name = forms.CharField(max_length=LONGEST_NAME, help_text="Those who answer see this too.")
    respondent = forms.ChoiceField(label="Answered by", choices=RESPONDENTS)
    instructions = TextField(required=False, rows=3, help_text="Shown before the first question.")
    min_age = forms.IntegerField(label="From the age of", required=False, min_value=0, max_value=OLDEST_AGE)
    max_age = forms.IntegerField(label="Up to the age of", required=False, min_value=0, max_value=OLDEST_AGE)

    def clean_max_age(self) -> int | None:
        oldest: int | None = self.cleaned_data["max_age"]
        if oldest is not None and oldest < (self.cleaned_data.get("min_age") or 0):
            raise forms.ValidationError("This is below the youngest age.")
        return oldest

    def details(self, old: Table) -> Table:
        values = {name: self.cleaned_data[name] for name in DetailsForm.base_fields}
        return updated(old, values, {"name": old.get("key"), "respondent": "self"})


class PartForm(forms.Form):
    """This edits one item or score. `table` is as it is stored, and is empty for a new one."""

    def __init__(self, *, definition: Instrument | None, table: Table, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.definition, self.table = definition, table
        self.taken = taken_keys(definition) - {table.get("key")}
        if table:
            self.fields[
                "key"
            ].help_text = "Names its column in exports. Conditions and scores follow a change."

    def clean_key(self) -> str:
        key: str = self.cleaned_data["key"]
        if key in self.taken:
            raise forms.ValidationError(f"The key {key} is taken. Choose another.")
        return key

    def chosen_key(self, text: str, fallback: str) -> str:
        return self.cleaned_data["key"] or self.table.get("key") or made_key(text, self.taken, fallback)

    def new_table(self) -> Table:
        raise NotImplementedError


class KeysField(forms.CharField):
    widget = forms.Textarea({"rows": 4})

    def prepare_value(self, value: Any) -> Any:
        return " ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return list(dict.fromkeys(super().clean(value).replace(",", " ").split()))


class ScoreForm(PartForm):
    label = forms.CharField(label="Name", max_length=LONGEST_NAME)
    rule = forms.ChoiceField(
        label="Worked out as",
        choices={"sum": "The sum of answers", "mean": "The mean of answers", "formula": "A formula"},
    )
    counted = KeysField(label="Questions that count", required=False, help_text="Their keys, with spaces.")
    reverse = KeysField(label="Those to reverse", required=False, help_text="Their keys, with spaces.")
    min_answered = forms.IntegerField(
        label="Fewest answers that give a score",
        required=False,
        min_value=1,
        help_text=(
            "Blank means all of them. A sum with some missing is prorated. A question that somebody was "
            "not asked is missing; to count it as 0, use a formula."
        ),
    )
    rescale = forms.BooleanField(label="First put each answer on a scale from 0 to 100", required=False)
    formula = TextField(
        required=False,
        rows=3,
        max_length=LONGEST_EXPRESSION,
        help_text="Such as 2 * [days] + [help(pills)], with + - * / ^, comparisons, and the functions "
        f"{', '.join(sorted(FUNCTIONS))}.",
    )
    meaning = forms.ChoiceField(
        choices={
            "higher": "Higher is better",
            "lower": "Lower is better",
            "utility": "A utility, which gets QALYs",
            "cost": "A cost since the visit before",
        },
        help_text="Alerts, charts and reports follow this.",
    )
    key = KeyField()

    def __init__(self, *, definition: Instrument, **kwargs: Any) -> None:
        super().__init__(definition=definition, **kwargs)
        self.usable = [
            (f"[{key}({code})]" if code != "" else f"[{key}]", f"{short_text(definition, key)} {label}")
            for key, item in definition.items.items()
            for code, label in (
                zip(item.codes, item.labels, strict=True) if item.type == "choices" else [("", "")]
            )
        ]
        self.defaults: Table = {}
        for score in definition.scores:
            if score.key == self.table.get("key"):
                self.defaults = {"label": score.label}
                self.initial = self.table | {
                    "label": self.table.get("label", score.label),
                    "rule": score.rule,
                    "counted": list(score.items),
                    "meaning": score.kind or score.better,
                }
                break
            self.usable.append((f"[{score.key}]", score.label))
        numeric = {
            key: short_text(definition, key) for key, item in definition.items.items() if item.is_numeric
        }
        self.has_boxes = len(numeric) <= MOST_TICKED
        for name in ("counted", "reverse") if self.has_boxes else ():
            self.fields[name] = forms.MultipleChoiceField(
                choices=numeric, required=False, widget=forms.CheckboxSelectMultiple
            )

    def boxes(self) -> list[tuple[Any, Any]]:
        return list(zip(self["counted"], self["reverse"], strict=True))

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        if data["rule"] == "formula":
            if not data["formula"]:
                self.add_error("formula", "Write the formula.")
        elif not data["counted"]:
            self.add_error("counted", "Choose the questions that count.")
        elif stray := [key for key in data["reverse"] if key not in data["counted"]]:
            self.add_error("reverse", f"{stray[0]} is reversed, so it must count too.")
        elif (data["min_answered"] or 0) > len(data["counted"]):
            self.add_error("min_answered", f"This can be {len(data['counted'])} at most.")

    def new_table(self) -> Table:
        data, rule, meaning = self.cleaned_data, self.cleaned_data["rule"], self.cleaned_data["meaning"]
        values = {"key": self.chosen_key(data["label"], "score"), "label": data["label"]}
        values |= dict.fromkeys(("sum", "mean", "formula", "reverse", "min_answered", "rescale"))
        if rule == "formula":
            values["formula"] = data["formula"]
        else:
            values |= {"min_answered": data["min_answered"], "rescale": data["rescale"]}
            for name, keys in ((rule, data["counted"]), ("reverse", data["reverse"])):
                values[name] = self.table[name] if set(self.table.get(name, [""])) == set(keys) else keys
        kind = meaning if meaning in ("utility", "cost") else None
        if meaning != self.initial.get("meaning"):
            values |= {"kind": kind, "better": None if kind else meaning}
        return updated(self.table, values, self.defaults)
