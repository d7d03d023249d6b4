"""Reads a dictionary's rows, and says what kind of item each field is."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date
from html.parser import HTMLParser
from typing import Any

from core.errors import QolectError
from core.files.findings import Findings, listed, quoted
from core.files.spelling import name_key, tidy
from core.files.tables import read_table
from surveys.instruments.items import as_number, is_day
from surveys.markup import clean_text

MOST_FIELDS = 20_000
# Each column has one name in a downloaded dictionary, and another in what REDCap's API gives.
_COLUMNS = {
    "name": ("Variable / Field Name", "field_name"),
    "form": ("Form Name", "form_name"),
    "type": ("Field Type", "field_type"),
    "label": ("Field Label", "field_label"),
    "heading": ("Section Header", "section_header"),
    "choices": ("Choices, Calculations, OR Slider Labels", "select_choices_or_calculations"),
    "note": ("Field Note", "field_note"),
    "check": ("Text Validation Type OR Show Slider Number", "text_validation_type_or_show_slider_number"),
    "min": ("Text Validation Min", "text_validation_min"),
    "max": ("Text Validation Max", "text_validation_max"),
    "identifier": ("Identifier?", "identifier"),
    "branching": ("Branching Logic (Show field only if...)", "branching_logic"),
    "required": ("Required Field?", "required_field"),
    "ranking": ("Matrix Ranking?", "matrix_ranking"),
    "annotation": ("Field Annotation", "field_annotation"),
}
_BY_HEADER = {name_key(header): name for name, headers in _COLUMNS.items() for header in headers}
_FIXED_CHOICES = {"yesno": {"1": "Yes", "0": "No"}, "truefalse": {"1": "True", "0": "False"}}
_LEFT_OUT = {
    "file": "Qolect takes no uploads or signatures.",
    "sql": "Its choices come from REDCap's database.",
}
_NAMES_SOMEBODY = ("email", "phone", "ssn", "mrn", "vmrn", "zipcode", "postalcode")

# Such a function is told of something that the item lacks.
Remark = Callable[[str], None]


@dataclass(frozen=True)
class Field:
    name: str
    form: str
    type: str
    label: str
    heading: str
    choices: str
    note: str
    check: str
    min: str
    max: str
    identifier: str
    branching: str
    required: str
    ranking: str
    annotation: str


def read_fields(data: bytes) -> list[Field]:
    table = read_table(data, lambda cells: len(_BY_HEADER.keys() & set(map(name_key, cells))))
    places = {_BY_HEADER.get(name_key(header)): index for index, header in enumerate(table.header)}
    if missing := [_COLUMNS[name][0] for name in ("name", "form", "type", "label") if name not in places]:
        raise QolectError(
            f"this is no REDCap data dictionary, as it has no column {quoted(missing[0])}. "
            "A form's own file ends in .toml."
        )
    found: dict[str, Field] = {}
    problems, warnings = Findings(), Findings()
    for number, cells in table.rows(problems, warnings):
        field = Field(
            **{
                each.name: tidy(cells[places[each.name]]) if each.name in places else ""
                for each in fields(Field)
            }
        )
        if not (field.name and field.form):
            problems.add("The field has no name, or no form.", number)
        elif found.setdefault(field.name.lower(), field) is not field:
            problems.add(f"The field {quoted(field.name)} is there twice.", number)
        if len(found) > MOST_FIELDS:
            raise QolectError(f"a dictionary can have {MOST_FIELDS:,} fields at most.")
    if problems:
        raise QolectError(listed(problems.lines(), most=5))
    return list(found.values())


def item_keys(field: Field, remark: Remark) -> dict[str, Any]:
    """Return the item's type, with its choices or range. A field that can be no item is refused."""
    kind = field.type.lower()
    if kind in _FIXED_CHOICES:
        return {"type": "choice", "choices": dict(_FIXED_CHOICES[kind])}
    if kind in ("radio", "dropdown", "select"):
        return {"type": "choice", "choices": _choices(field.choices)}
    if kind == "checkbox":
        # REDCap's own columns spell a code's sign and point so.
        choices = _choices(field.choices)
        return {
            "type": "choices",
            "choices": {re.sub(r"[-.]", "_", code): text for code, text in choices.items()},
        }
    if kind == "slider":
        labels = [as_text(each) for each in field.choices.split("|")]
        if len(labels) > 2 and labels[1]:
            remark(f"A scale has labels at its ends only, so {quoted(labels[1])} is left out.")
        ends = {"ends": [labels[0], labels[-1] if len(labels) > 1 else ""]} if any(labels) else {}
        return {"type": "scale", **_range(field, "integer", remark), **ends}
    if kind == "text":
        return _checked_text(field, remark)
    if kind in ("notes", "textarea", "descriptive"):
        return {"type": "note" if kind == "descriptive" else "text"}
    raise QolectError(_LEFT_OUT.get(kind, f"Qolect has no item like the type {quoted(field.type)}."))


def _checked_text(field: Field, remark: Remark) -> dict[str, Any]:
    check = field.check.lower()
    if check in ("integer", "int"):
        kind = "integer"
    elif check.startswith(("number", "float")):
        kind = "number"
        if "dp" in check:
            remark("It takes any number of decimals.")
    elif re.fullmatch(r"date(_[dmy]{3})?", check):
        kind = "date"
    else:
        if check:
            advice = " If it identifies people, remove it." if check.startswith(_NAMES_SOMEBODY) else ""
            remark(f"It takes any text, as Qolect has no check like {quoted(field.check)}.{advice}")
        return {"type": "text"}
    return {"type": kind, **_range(field, kind, remark)}


def _range(field: Field, kind: str, remark: Remark) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, text in (("min", field.min), ("max", field.max)):
        value = (date.fromisoformat(text) if is_day(text) else None) if kind == "date" else as_number(text)
        if value is not None and not (kind == "integer" and isinstance(value, float)):
            found[name] = value
        elif text:
            remark(f"Its limit {quoted(text)} is left out, as it is no fixed {kind}.")
    return found


def _choices(text: str) -> dict[str, str]:
    choices: dict[str, str] = {}
    for option in filter(str.strip, re.split(r"\||\\n", text)):
        code, comma, label = map(str.strip, option.partition(","))
        if not comma or code in choices:
            raise QolectError(f"Its choice {quoted(option.strip())} has no code of its own.")
        choices[code] = as_text(label) or code
    return choices


def as_text(html: str) -> str:
    """Keep bold, underline and line breaks, which are all that Qolect's texts can have."""
    reader = _TextReader()
    reader.feed(html)
    reader.close()
    return clean_text(re.sub(r"\n\s*\n", "\n", "".join(reader.parts)))


class _TextReader(HTMLParser):
    KEPT = {"b": "b", "strong": "b", "u": "u"}
    BREAKS = ("br", "p", "div", "li", "tr", "h1", "h2", "h3", "h4", "h5", "h6")

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.parts.append(f"<{self.KEPT[tag]}>" if tag in self.KEPT else "\n" * (tag in self.BREAKS))

    def handle_endtag(self, tag: str) -> None:
        self.parts.append(f"</{self.KEPT[tag]}>" if tag in self.KEPT else "\n" * (tag in self.BREAKS))

    def handle_data(self, data: str) -> None:
        if self.cdata_elem is None:  # A script or a style is no text.
            self.parts.append(data)
