"""One question, and the values that can answer it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from math import isfinite
from typing import Any, Literal, get_args

from core.errors import QolectError
from core.files.findings import listed, quoted
from core.files.spelling import read_number
from surveys.instruments.expressions import Expression
from surveys.markup import clean_text, to_plain

ItemType = Literal["choice", "choices", "integer", "number", "scale", "date", "text", "note"]
ITEM_TYPES: tuple[str, ...] = get_args(ItemType)
LONGEST_ANSWER = 2000
# Every export format holds a whole number up to this exactly.
LARGEST_NUMBER = 10**15 - 1
EARLIEST_DAY, LATEST_DAY = "1900-01-01", "2199-12-31"

# This maps an item's key to its answer, and an unanswered item is absent. A `choice` has its code, and
# `choices` a list of codes, which is empty for "none of these". A date is text such as 2026-01-31.
Answers = Mapping[str, Any]


@dataclass(frozen=True)
class Item:
    key: str
    # A built-in instrument's codes are whole numbers. A study's own may also be decimals or words.
    codes: tuple[Any, ...] = ()
    # These are the usual names of the codes. They are empty where each option is a sentence of the wording.
    labels: tuple[str, ...] = ()
    type: ItemType = "choice"
    # These are numbers or, for a date, text.
    min: Any = None
    max: Any = None
    show_if: Expression | None = None

    def option_key(self, code: object) -> str:
        return f"{self.key}.{code}"

    @cached_property
    def option_keys(self) -> tuple[str, ...]:
        return tuple(map(self.option_key, self.codes))

    @cached_property
    def columns(self) -> dict[str, Any]:
        """Return its names in files, after the form's key. Each of several choices has one, and a code."""
        if self.type == "choices":
            return {f"{self.key}___{code}": code for code in self.codes}
        return {self.key: None}

    @property
    def end_keys(self) -> tuple[str, ...]:
        """These are the wording's keys for the labels at a scale's lowest and highest end."""
        return (f"{self.key}.low", f"{self.key}.high") if self.type == "scale" else ()

    @property
    def is_numeric(self) -> bool:
        if self.type == "choice":
            return not any(isinstance(code, str) for code in self.codes)
        return self.type in ("integer", "number", "scale")

    @property
    def bounds(self) -> tuple[float, float] | None:
        """Return the lowest and highest answer, if the item is numeric and has both."""
        low, high = (
            (min(self.codes), max(self.codes)) if self.is_numeric and self.codes else (self.min, self.max)
        )
        return (low, high) if self.is_numeric and None not in (low, high) else None

    @property
    def code_range(self) -> str:
        first = self.codes[0]
        if isinstance(first, int) and self.codes == tuple(range(first, first + len(self.codes))):
            return f"{first} to {self.codes[-1]}"
        return listed([str(code) for code in self.codes])

    @property
    def takes(self) -> str:
        """Describe the answers that the item takes, for a message."""
        if self.codes:
            return f"{'any of ' * (self.type == 'choices')}the codes {self.code_range}"
        if self.type == "text":
            return f"text of up to {LONGEST_ANSWER:,} characters"
        noun = {"number": "a number", "date": "a date"}.get(self.type, "a whole number")
        return (
            noun
            + f" from {self.min}" * (self.min is not None)
            + f" {'up ' * (self.min is None)}to {self.max}" * (self.max is not None)
        )

    def accepts(self, value: Any) -> bool:
        # True and 1.0 equal 1, yet would be stored and exported as they came.
        if self.type == "choice":
            return value in self.codes and type(value) is type(self.codes[self.codes.index(value)])
        if self.type == "choices":
            return isinstance(value, list) and repr(value) == repr(
                [code for code in self.codes if code in value]
            )
        if self.type == "text":
            return isinstance(value, str) and 0 < len(value) <= LONGEST_ANSWER and value == clean_text(value)
        if self.type == "date":
            is_right_kind = is_day(value)
        else:
            kinds = (int, float) if self.type == "number" else (int,)
            is_right_kind = type(value) in kinds and isfinite(value) and abs(value) <= LARGEST_NUMBER
        return (
            is_right_kind
            and (self.min is None or value >= self.min)
            and (self.max is None or value <= self.max)
        )

    def read(self, typed: str | list[str]) -> Any:
        """Turn what somebody typed or ticked into an answer, or None for a blank. `choices` takes a list."""
        value: Any
        if isinstance(typed, list):
            ticked = [self._code(each) for each in typed]
            value = (
                [code for code in self.codes if code in ticked] if set(ticked) <= set(self.codes) else ticked
            )
        elif not (value := clean_text(typed)):
            return None
        elif self.codes:
            value = self._code(value)
        elif self.is_numeric:
            value = as_number(value)
        if not self.accepts(value):
            given = f"{len(value):,}" if self.type == "text" else quoted(str(typed))
            raise QolectError(f"{self.key} takes {self.takes}, not {given}.")
        return value

    def in_words(self, value: Any, texts: Mapping[str, str]) -> str:
        """Return an answer as plain text, in the given wording."""
        if not self.codes:
            return str(value)
        codes = value if self.type == "choices" else [value]
        return (
            "; ".join(to_plain(texts.get(self.option_key(code), str(code))) for code in codes)
            or "None of these"
        )

    def _code(self, text: str) -> Any:
        spelt = {str(code).casefold(): code for code in self.codes}
        number = as_number(text)
        return spelt.get(text.strip().casefold(), number if number in self.codes else text)


def as_number(text: str) -> int | float | None:
    """A whole number is an int however it was typed, so that equal answers are stored alike."""
    number = read_number(text)
    return int(number) if number is not None and number.is_integer() else number


def is_day(value: object) -> bool:
    with suppress(ValueError):
        if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
            return EARLIEST_DAY <= date.fromisoformat(value).isoformat() <= LATEST_DAY
    return False
