"""The facts that a study keeps about each participant, such as sex or school."""

import re
from contextlib import suppress
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models

from core.errors import QolectError
from core.files.findings import listed, quoted
from core.files.spelling import fold, read_number, tidy
from participants.models.scoping import ScopedQuerySet
from participants.models.study import LONGEST_FIELD_KEY, Study
from participants.validators import EARLIEST_DATE, LATEST_DATE

MOST_CHOICES = 300
LONGEST_CODE, LONGEST_TEXT = 32, 200
# R's whole numbers end soon after this.
LARGEST_NUMBER = 999_999_999


class ParticipantField(models.Model):
    """Its values are in `Participant.field_values`: a number, a choice's code, an ISO date or text."""

    class Type(models.TextChoices):
        CHOICE = "choice", "One choice"
        INTEGER = "integer", "Whole number"
        NUMBER = "number", "Number"
        DATE = "date", "Date"
        TEXT = "text", "Text"

    study = models.ForeignKey(Study, models.PROTECT, related_name="fields")
    key = models.CharField(
        max_length=LONGEST_FIELD_KEY,
        validators=[
            RegexValidator(
                r"\A[a-z][a-z0-9]*(_[a-z0-9]+)*\Z",
                "Begin with a letter, and use small letters, digits and single underscores between them.",
            )
        ],
        help_text="The name of its column in imports and exports, such as sex or school.",
    )
    label = models.CharField(max_length=LONGEST_TEXT)
    type = models.CharField(max_length=10, choices=Type)
    # These are pairs of a code and its label, because PostgreSQL would reorder the keys of an object.
    choices = models.JSONField(default=list, blank=True)
    position = models.PositiveIntegerField(default=0, editable=False)

    objects = ScopedQuerySet.as_manager()
    study_path = "study"

    class Meta:
        ordering = ["position", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "key"],
                name="participant_field_key_unique",
                violation_error_message="The study has a field with this key already.",
            )
        ]

    def __str__(self) -> str:
        return self.label

    def clean(self) -> None:
        if self.label and not _is_line(self.label):
            raise ValidationError({"label": "Give one line of text, with no space at either end."})
        if fault := self._fault_in_choices():
            raise ValidationError({"choices": fault})

    def _fault_in_choices(self) -> str:
        if self.type != self.Type.CHOICE:
            return "Only a field of the type choice has choices." if self.choices else ""
        if not 0 < len(self.choices) <= MOST_CHOICES:
            return f"Give from 1 to {MOST_CHOICES} choices."
        for code, label in self.choices:
            if not re.fullmatch(rf"[\w.-]{{1,{LONGEST_CODE}}}", code):
                return f"The code {quoted(code)} must be up to {LONGEST_CODE} letters, digits, _, - or dots."
            if not _is_line(label):
                return f"The label of {code} must be one line of up to {LONGEST_TEXT} characters."
        for noun, texts in zip(("code", "label"), zip(*self.choices, strict=True), strict=True):
            folded = list(map(fold, texts))
            if twice := [text for text in texts if folded.count(fold(text)) > 1]:
                return f"The {noun} {quoted(twice[0])} is given twice."
        return ""

    @property
    def labels(self) -> dict[str, str]:
        return dict(self.choices)

    @property
    def is_numeric(self) -> bool:
        return self.type in (self.Type.INTEGER, self.Type.NUMBER)

    @property
    def day_column(self) -> str:
        """Exports give a date in this column too, as days from enrolment."""
        return f"{self.key}_day"

    @property
    def takes(self) -> str:
        """Describe the values that the field takes, for a message."""
        return {
            "choice": f"one of {listed([f'{code} ({label})' for code, label in self.choices])}",
            "integer": "a whole number of up to 9 digits",
            "number": "a number with up to 9 digits before the point",
            "date": f"a date from {EARLIEST_DATE.year} to {LATEST_DATE.year - 1}",
            "text": f"one line of up to {LONGEST_TEXT} characters",
        }[self.type]

    def accepts(self, value: Any) -> bool:
        if self.is_numeric:
            kinds = (int, float) if self.type == self.Type.NUMBER else (int,)
            return type(value) in kinds and abs(value) < LARGEST_NUMBER + 1
        if self.type == self.Type.DATE:
            with suppress(TypeError, ValueError):
                day = date.fromisoformat(value)
                return day.isoformat() == value and EARLIEST_DATE <= day < LATEST_DATE
            return False
        return _is_line(value) and (self.type == self.Type.TEXT or value in self.labels)

    def read(self, typed: str) -> Any:
        """Turn what somebody typed into the value to store. A choice may be given by its code or label."""
        value: Any = " ".join(tidy(typed).split())
        if self.type == self.Type.CHOICE:
            value = self.find_choice(value)
        elif self.is_numeric:
            number = read_number(value)
            value = int(number) if number is not None and number.is_integer() else number
        if not self.accepts(value):
            given = "" if self.type == self.Type.TEXT else f", not {quoted(typed)}"
            raise QolectError(f"{self} takes {self.takes}{given}.")
        return value

    def find_choice(self, text: str) -> str | None:
        if text in self.labels:
            return text
        folded, number = fold(text), read_number(text)
        for matches in (
            (code for code, _ in self.choices if fold(code) == folded),
            (code for code, label in self.choices if fold(label) == folded),
            (code for code, _ in self.choices if number is not None and read_number(code) == number),
        ):
            if found := next(matches, None):
                return str(found)
        return None

    def shown(self, value: Any) -> Any:
        """Return a stored value as a page shows it: a choice by its label, and a date as a date."""
        if value is not None and self.type == self.Type.DATE:
            return date.fromisoformat(value)
        return self.labels.get(value, value)


def _is_line(text: object) -> bool:
    return (
        isinstance(text, str)
        and 0 < len(text) <= LONGEST_TEXT
        and text == text.strip()
        and not re.search(r"[\x00-\x1f\x7f-\x9f]", text)
    )
