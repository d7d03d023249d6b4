from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from core.errors import QolectError
from surveys.instruments.evaluating import NoValue, holds
from surveys.instruments.expressions import Expression, Reference
from surveys.instruments.items import Answers, Item


@dataclass(frozen=True)
class Section:
    key: str
    # These are the items and the notes between them, in order.
    entries: tuple[Item, ...]
    # Wording keys of the text above the items, where the printed form has one.
    heading_key: str | None
    stem_key: str | None

    @cached_property
    def items(self) -> tuple[Item, ...]:
        return tuple(entry for entry in self.entries if entry.type != "note")


@dataclass(frozen=True)
class OwnScore:
    """A score as a study's own form defines it. It has either a formula or items to add up."""

    key: str
    label: str
    rule: Literal["sum", "mean", "formula"]
    items: tuple[str, ...] = ()
    formula: Expression | None = None
    reverse: tuple[str, ...] = ()
    min_answered: int = 0
    rescale: bool = False
    better: Literal["higher", "lower"] = "higher"
    kind: Literal["", "utility", "cost"] = ""


@dataclass(frozen=True, eq=False)
class Instrument:
    key: str
    name: str
    respondent: Literal["self", "parent", "staff"]
    answered_by_child: bool
    min_age: int
    max_age: int | None
    minutes: int
    screen: Literal["item", "section"]
    sections: tuple[Section, ...]
    # For a study's own form this is its real text, and for a built-in one it is Qolect's practice wording.
    practice: Mapping[str, str]
    # By wording key, English words that name a dimension in its heading.
    clues: Mapping[str, list[str]]
    # A built-in instrument may name its module in `scoring.engine.methods`.
    method: str = ""
    # A study's own form has a version, counted from 1, and may have scores.
    version: int = 0
    scores: tuple[OwnScore, ...] = ()

    @property
    def is_own(self) -> bool:
        return self.version > 0

    @cached_property
    def entries(self) -> dict[str, Item]:
        """Every item and note by its key, in printed order."""
        return {entry.key: entry for section in self.sections for entry in section.entries}

    @cached_property
    def items(self) -> dict[str, Item]:
        """Every item by its key, in printed order."""
        return {item.key: item for section in self.sections for item in section.items}

    @cached_property
    def required_wording_keys(self) -> tuple[str, ...]:
        """The texts without which the form cannot be shown, in printed order."""
        keys: list[str | None] = ["title"]
        for section in self.sections:
            keys += [section.stem_key, section.heading_key]
            for item in section.entries:
                keys += [item.key, *item.option_keys, *(key for key in item.end_keys if key in self.practice)]
        return tuple(key for key in dict.fromkeys(keys) if key)

    @cached_property
    def wording_keys(self) -> tuple[str, ...]:
        """Every text that a wording may hold, in printed order."""
        opening = ("title", "instructions", "example", "stem")
        return tuple(dict.fromkeys((*opening, *self.required_wording_keys, "notice")))

    def column(self, name: str) -> str:
        """The name of an item or score in files."""
        return f"{self.key}_{name}"

    def check_answers(self, answers: Mapping[str, object]) -> None:
        for key, value in answers.items():
            item = self.items.get(key)
            if item is None:
                raise QolectError(f"{self.name} has no item {key!r}.")
            if not item.accepts(value):
                given = "this" if item.type == "text" else repr(value)
                raise QolectError(f"{self.column(key)} takes {item.takes}, not {given}.")

    def shown(self, answers: Answers) -> Collection[str]:
        """Return the keys of the items and notes that are shown. One that is not shown has no answer."""
        if not self.has_conditions:
            return self.entries.keys()
        shown: dict[str, None] = {}

        def look_up(reference: Reference) -> Any:
            return answer_to(reference, answers if reference.key in shown else {})

        for key, entry in self.entries.items():
            if entry.show_if is None or holds(entry.show_if, look_up):
                shown[key] = None
        return shown.keys()

    def without_hidden(self, answers: Answers) -> dict[str, Any]:
        shown = self.shown(answers)
        return {key: value for key, value in answers.items() if key in shown}

    def depending_on(self, keys: Collection[str]) -> set[str]:
        """Return the keys of the entries whose being shown turns on these items, directly or not."""
        found: set[str] = set()
        for key, entry in self.entries.items():
            if entry.show_if and any(
                each.key in keys or each.key in found for each in entry.show_if.references
            ):
                found.add(key)
        return found

    @cached_property
    def has_conditions(self) -> bool:
        return any(entry.show_if for entry in self.entries.values())


def answer_to(reference: Reference, answers: Answers) -> Any:
    if reference.code is not None:
        return int(
            reference.code.casefold() in (str(code).casefold() for code in answers.get(reference.key, ()))
        )
    return answers.get(reference.key, NoValue(f"{reference.key} is blank"))
