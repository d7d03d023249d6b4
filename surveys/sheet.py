"""A form laid out for staff, a line per item, to read or to type into."""

from dataclasses import dataclass
from typing import Any

from django.utils.text import Truncator

from surveys.conditions_in_words import ConditionWriter
from surveys.instruments import Item
from surveys.markup import to_plain
from surveys.models import Administration, Wording
from surveys.wording_choice import original_wording, wording_for

LONGEST_QUOTE = 80


@dataclass(frozen=True)
class Line:
    item: Item
    text: str
    options: dict[Any, str]
    # This says what a scale's ends mean.
    ends: str
    # This is what follows "asked only if".
    condition: str

    @property
    def choices(self) -> list[tuple[Any, str]]:
        """A template cannot use `options.items`, because a code may be the word "items"."""
        return list(self.options.items())


@dataclass(frozen=True)
class Block:
    heading: str
    lines: list[Line]


def sheet_wording(form: Administration) -> Wording:
    """What was shown online; otherwise the study's text, which is closest to the paper.

    Staff fill in their own forms in the study's language, whatever the participant's.
    """
    theirs = None if form.is_for_staff else wording_for(form)
    return theirs or original_wording(form.participant.study, form.definition)


def sheet(wording: Wording, *, for_filling_in: bool = False) -> list[Block]:
    """A page for filling in has the notes too. It shows no keys, so its conditions quote the questions."""

    def text(key: str | None) -> str:
        return to_plain(wording.texts.get(key, ""))

    quoted = wording.definition.items if for_filling_in else ()
    names = {key: f"“{Truncator(text(key)).chars(LONGEST_QUOTE)}”" for key in quoted}
    conditions = ConditionWriter(wording.definition, wording.texts, names)

    def line(item: Item) -> Line:
        options = {code: text(item.option_key(code)) for code in item.codes}
        ends = zip((item.min, item.max), map(text, item.end_keys), strict=False)
        meanings = "; ".join(f"{number} is “{label}”" for number, label in ends if label)
        return Line(item, text(item.key), options, meanings, conditions.phrase(item))

    return [
        Block(text(section.heading_key or section.stem_key), list(map(line, entries)))
        for section in wording.definition.sections
        if (entries := section.entries if for_filling_in else section.items)
    ]
