from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from core.files import limits
from core.files.dates import DATE_ORDERS
from core.files.findings import UnreadableFileError
from staff.fields import ReasonField
from surveys.imports.checks import PARTICIPANTS, Check
from surveys.imports.codings import numbers_of
from surveys.imports.options import CODINGS, ReadingOptions, split_list
from surveys.imports.own_file import OWN_CODINGS
from surveys.imports.own_names import targets_of

# With more columns than this, a list for every item would make the page too slow.
MOST_LISTED_COLUMNS = 300
ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "mac_roman": "Old Macintosh",
}
FROM_THE_FILE = ("", "As the file shows")


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label="What the file holds")
    file = forms.FileField(
        help_text=f"CSV, TSV or xlsx, up to {limits.MOST_BYTES // limits.MEGABYTE} MB.",
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"}),
    )

    def __init__(self, *, kinds: Sequence[tuple[str, str]], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.fields["kind"].choices = kinds  # type: ignore[attr-defined]

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        try:
            limits.require_small_enough(file.size)
        except UnreadableFileError as error:
            raise ValidationError(str(error)) from None
        return file


class ConfirmForm(forms.Form):
    reason = ReasonField()

    def __init__(self, *, needs_reason: bool, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.fields["reason"].required = needs_reason


class ReadingForm(forms.Form):
    """This form offers the command line's options as fields of the same names."""

    no_column = "(no column)"

    coding = forms.ChoiceField(required=False, help_text="How the answers are numbered.")
    missing = forms.CharField(
        label="Values for no answer", required=False, max_length=200, help_text="Such as 98, 99."
    )
    date_order = forms.ChoiceField(
        label="Order of day and month",
        help_text="For dates such as 04/03/2026.",
        required=False,
        choices=[FROM_THE_FILE, *DATE_ORDERS.items()],
    )
    sheet = forms.CharField(required=False, max_length=100, help_text="The name of the workbook's sheet.")
    encoding = forms.ChoiceField(
        help_text="If letters come out wrong.",
        required=False,
        choices=[FROM_THE_FILE, *((key, f"{name} ({key})") for key, name in ENCODINGS.items())],
    )

    def __init__(self, *, check: Check, visits: Sequence[tuple[str, str]] = (), **kwargs: Any) -> None:
        options = check.options
        initial = vars(options) | {"missing": ", ".join(options.missing)}
        super().__init__(initial=initial, label_suffix="", **kwargs)
        self.check, self.mapping = check, _offered_mapping(check)
        self.questions: dict[str, str] = {}
        if check.kind == PARTICIPANTS:
            del self.fields["coding"], self.fields["missing"]
        else:
            instrument = check.instrument
            first = next(iter(instrument.items.values()))
            codings = OWN_CODINGS if instrument.is_own else numbers_of(instrument, first)
            described = [(name, f"{name}: {CODINGS[name]}") for name in codings]
            self.fields["coding"].choices = [FROM_THE_FILE, *described]  # type: ignore[attr-defined]
            self.questions = {
                name if instrument.is_own else target.bare_name: target.question(instrument.practice)
                for name, target in targets_of(instrument).items()
            }
        del self.fields["encoding" if check.is_workbook else "sheet"]
        self.option_names = list(self.fields)
        self._add_visit_fields(visits)
        self._add_column_fields()

    @property
    def option_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.option_names]

    @property
    def visit_fields(self) -> list[forms.BoundField]:
        return [self[f"visit_{index}"] for index in range(len(self.check.preview.foreign_visits))]

    @property
    def column_rows(self) -> list[dict[str, Any]]:
        return [
            {"field": self[f"column_{target}"], "column": column, "question": self.questions.get(target, "")}
            for target, column in self.mapping.items()
        ]

    @property
    def types_columns(self) -> bool:
        return len(self.check.preview.columns) > MOST_LISTED_COLUMNS

    def options(self) -> ReadingOptions:
        data, preview = self.cleaned_data, self.check.preview
        # Another sheet or encoding has other column names.
        same_table = all(
            data.get(name, "") == getattr(self.check.options, name) for name in ("sheet", "encoding")
        )
        columns = [(data[f"column_{target}"], target) for target in self.mapping if same_table]
        visits = [(name, data[f"visit_{index}"]) for index, name in enumerate(preview.foreign_visits)]
        return ReadingOptions.of(
            data
            | {
                "missing": split_list(data.get("missing", "")),
                "map": [
                    ("" if chosen == self.no_column else chosen, target)
                    for chosen, target in columns
                    if chosen
                ],
                "map_visit": [(name, code) for name, code in visits if code],
            }
        )

    def _add_visit_fields(self, visits: Sequence[tuple[str, str]]) -> None:
        chosen = dict(self.check.options.map_visit)
        for index, name in enumerate(self.check.preview.foreign_visits):
            self.fields[f"visit_{index}"] = forms.ChoiceField(
                label=f"The visit “{name}” is",
                required=False,
                choices=[("", "Choose a visit"), *visits],
                initial=chosen.get(name),
            )

    def _add_column_fields(self) -> None:
        preview = self.check.preview
        by_hand = {target: column or self.no_column for column, target in self.check.options.map}
        listed = [(name, name) for name in (self.no_column, *preview.columns)]
        for target, column in self.mapping.items():
            automatic = "Find by name" if target in by_hand else column or "Not found"
            typed = forms.TextInput({"list": "file-columns", "placeholder": automatic})
            self.fields[f"column_{target}"] = forms.ChoiceField(
                label=target,
                required=False,
                choices=[("", automatic), *listed],
                initial=by_hand.get(target),
                widget=typed if self.types_columns else forms.Select,
                error_messages={"invalid_choice": "The file has no such column."},
            )


def _offered_mapping(check: Check) -> dict[str, str]:
    """Of a very long form, offer only the columns that were mapped by hand or not found."""
    mapping = check.preview.mapping
    if len(mapping) <= MOST_LISTED_COLUMNS:
        return mapping
    by_hand = [target for _, target in check.options.map if target in mapping]
    doubtful = [*by_hand, *(target for target, column in mapping.items() if not column)]
    return {target: mapping[target] for target in list(dict.fromkeys(doubtful))[:MOST_LISTED_COLUMNS]}
