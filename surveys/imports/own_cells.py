"""Turns the cells of one column into answers to an item of a study's own form."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from core.errors import QolectError
from core.files.dates import DATE_ORDERS, DateReader
from core.files.spelling import fold, read_number, says_nothing
from surveys.imports.item_names import Wordings
from surveys.imports.own_names import Target
from surveys.instruments.items import as_number
from surveys.markup import clean_text, to_plain

# This stands for a cell that is no answer to its item.
UNREADABLE = object()

_YES, _NO = ("yes", "y", "true"), ("no", "n", "false")
_TICKS: dict[float | str, bool] = dict.fromkeys((1.0, "checked", "x", *_YES), True)
_TICKS |= dict.fromkeys((0.0, "unchecked", *_NO), False)
# The mark in such a number may stand before decimals or between thousands.
_OPEN_MARK = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<mark>[.,'\s])[0-9]{3}((?P=mark)[0-9]{3})*((?!(?P=mark))[.,][0-9]+)?"
)


@dataclass
class Habits:
    """How the file as a whole is written. That settles the cells which could be read in two ways."""

    missing: Collection[float | str]
    has_decimal_commas: bool = False
    # These words, such as NA, stand for no answer in columns that do not hold free text.
    blank_words: set[str] = field(default_factory=set)
    dates: DateReader | None = None


class OwnCells:
    def __init__(self, target: Target, wordings: Wordings, habits: Habits) -> None:
        self.item, self.habits = target.item, habits
        self.prefers_labels = False
        self.by_code: Mapping[float | str, Any] = {meaning(str(code)): code for code in self.item.codes}
        self.by_label = _labels(target, wordings)
        if target.code is not None:
            ticked = (key for key, code in self.by_label.items() if code == target.code)
            self.by_code, self.by_label = dict.fromkeys(ticked, True) | _TICKS, {}

    @property
    def takes(self) -> str:
        if self.item.type == "choices":
            return "1 or 0 for each choice"
        if self.item.type == "date" and self.habits.dates and self.habits.dates.order:
            return f"{self.item.takes}, read {DATE_ORDERS[self.habits.dates.order].lower()}"
        return self.item.takes + ", or their labels" * (self.item.type == "choice")

    def is_listed(self, text: str) -> bool:
        return meaning(text) in self.by_code or meaning(text) in self.by_label

    def codings_shown(self, texts: Collection[str]) -> set[str]:
        """Return the codings that some cell can only be in."""
        keys = set(map(meaning, texts)) if self.item.type == "choice" else set()
        codes, labels = keys & self.by_code.keys(), keys & self.by_label.keys()
        return {name for name, only in (("printed", codes - labels), ("labels", labels - codes)) if only}

    def reads_two_ways(self, text: str) -> bool:
        """Say whether the cell is the code of one choice and the label of another."""
        key = meaning(text)
        return key in self.by_code and self.by_label.get(key, self.by_code[key]) != self.by_code[key]

    def read(self, text: str) -> Any:
        """Return the answer, None for a blank, or UNREADABLE. One of several choices gives True or False."""
        if not text:
            return None
        key, item = meaning(text), self.item
        if key in self.by_label and (self.prefers_labels or key not in self.by_code):
            return self.by_label[key]
        if key in self.by_code:
            return self.by_code[key]
        if key in self.habits.missing or text in self.habits.blank_words:
            return None
        if item.codes:
            return UNREADABLE
        if item.type == "text" and not clean_text(text):
            return None
        value = (
            self._date(text)
            if item.type == "date"
            else self._number(text)
            if item.is_numeric
            else clean_text(text)
        )
        return value if item.accepts(value) else UNREADABLE

    def is_blank_word(self, text: str) -> bool:
        return says_nothing(text) and not self.is_listed(text)

    def _number(self, text: str) -> float | None:
        if self.habits.has_decimal_commas and _OPEN_MARK.fullmatch(text):
            return as_number(text.replace(",", ".")) if "," in text else None
        return as_number(_ungrouped(text))

    def _date(self, text: str) -> str | None:
        try:
            day = self.habits.dates.read(text) if self.habits.dates else None
        except QolectError:
            return None
        return day.isoformat() if day else None


def meaning(text: str) -> float | str:
    """Give the same key to cells that differ only in case, spaces or the spelling of a number."""
    number = read_number(text)
    return " ".join(fold(text).split()) if number is None else number


def shows_decimal_commas(texts: Collection[str]) -> bool:
    plain = (_ungrouped(text) for text in texts if not _OPEN_MARK.fullmatch(text))
    numbers = "".join(text for text in plain if read_number(text) is not None)
    return "," in numbers and "." not in numbers


def _ungrouped(text: str) -> str:
    """Take out the marks between thousands, where they can be nothing else."""
    grouped = _GROUPED.fullmatch(text)
    return text.replace(grouped["mark"], "") if grouped and not _OPEN_MARK.fullmatch(text) else text


def _labels(target: Target, wordings: Wordings) -> dict[float | str, Any]:
    """A text that stands for two codes is no label. Signs count, as "<5" is not ">5"."""
    item = target.item
    pairs = {
        (meaning(to_plain(texts[item.option_key(code)])), code)
        for texts in wordings
        for code in (item.codes if target.code is None else [target.code])
        if item.option_key(code) in texts
    }
    uses = Counter(key for key, _ in pairs)
    labels = {key: code for key, code in pairs if uses[key] == 1}
    if "yes" in labels and "no" in labels:
        return dict.fromkeys(_YES, labels["yes"]) | dict.fromkeys(_NO, labels["no"]) | labels
    return labels
