"""A form laid out for staff, a line per item, to read or to type into."""

from dataclasses import dataclass

from surveys.instruments import Item
from surveys.markup import to_plain
from surveys.models import Administration, Wording
from surveys.wording_choice import original_wording, wording_for


@dataclass(frozen=True)
class Line:
    item: Item
    text: str
    options: dict[int, str]


@dataclass(frozen=True)
class Block:
    heading: str
    lines: list[Line]


def sheet_wording(form: Administration) -> Wording:
    """What was shown online; otherwise the study's text, which is closest to the paper."""
    return wording_for(form) or original_wording(form.participant.study, form.definition)


def sheet(form: Administration, wording: Wording) -> list[Block]:
    def text(key: str | None) -> str:
        return to_plain(wording.texts.get(key, ""))

    return [
        Block(
            text(section.heading_key or section.stem_key),
            [
                Line(item, text(item.key), {code: text(item.option_key(code)) for code in item.codes})
                for item in section.items
            ],
        )
        for section in form.definition.sections
    ]
