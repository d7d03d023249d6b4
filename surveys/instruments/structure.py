from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from core.errors import QolectError

# Item key to printed code. An unanswered item is absent.
Answers = Mapping[str, int]


@dataclass(frozen=True)
class Item:
    key: str
    codes: tuple[int, ...]
    # The usual names of the codes; empty where each option is a sentence of the wording.
    labels: tuple[str, ...]

    def option_key(self, code: int) -> str:
        return f"{self.key}.{code}"

    @cached_property
    def option_keys(self) -> tuple[str, ...]:
        return tuple(map(self.option_key, self.codes))

    @property
    def code_range(self) -> str:
        return f"{self.codes[0]} to {self.codes[-1]}"


@dataclass(frozen=True)
class Section:
    key: str
    items: tuple[Item, ...]
    # Wording keys of the text above the items, where the printed form has one.
    heading_key: str | None
    stem_key: str | None


@dataclass(frozen=True, eq=False)
class Instrument:
    key: str
    name: str
    respondent: Literal["self", "parent"]
    answered_by_child: bool
    min_age: int
    max_age: int | None
    minutes: int
    screen: Literal["item", "section"]
    sections: tuple[Section, ...]
    practice: Mapping[str, str]
    # By wording key, English words that name a dimension in its heading.
    clues: Mapping[str, list[str]]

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
            for item in section.items:
                keys += [item.key, *map(item.option_key, item.codes)]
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
        for key, code in answers.items():
            item = self.items.get(key)
            if item is None:
                raise QolectError(f"{self.name} has no item {key!r}.")
            # True and 1.0 equal 1, yet would be stored and exported as they came.
            if type(code) is not int or code not in item.codes:
                raise QolectError(f"{self.column(key)} takes the codes {item.code_range}, not {code!r}.")
