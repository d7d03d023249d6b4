"""An answer as the one string that pages, their script and the server exchange.

A blank is no answer. Several choices are parted by commas, and a date is year-month-day.
"""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError

from core.errors import QolectError
from surveys.answering.advice import correction
from surveys.instruments import Item
from surveys.markup import clean_text

# No code of several choices has a sign, so this cannot be one.
NONE_OF_THESE = "-"
# This is the code of an error that a participant can make, unlike one that only a broken page can.
MISTAKE = "mistake"
_UNSEEN = {"Zs", "Zl", "Zp", "Cc", "Cf"}


def spell(answer: Any) -> str:
    if isinstance(answer, list):
        return ",".join(map(str, answer)) or NONE_OF_THESE
    return "" if answer is None else str(answer)


def join_boxes(item: Item, values: list[str]) -> str:
    """Spell what a question's controls sent. A date's are its day, month and year."""
    if item.type == "choices":
        return ",".join(values)
    if item.type == "date":
        return "-".join(value.strip() for value in reversed(values)) if "".join(values).strip() else ""
    return values[-1] if values else ""


def date_parts(spelt: str) -> tuple[str, ...]:
    """Return the year, month and day as they were typed."""
    parts = re.fullmatch(r"(.*?)-(\d\d|)-(.*)", spelt)
    return parts.groups() if parts else ("", "", "")


def read(item: Item, spelt: str) -> Any:
    """Return the answer, or None for a blank."""
    if not spelt:
        return None
    if item.codes:
        return _read_codes(item, spelt)
    if item.type != "text":
        # A phone's keyboard gives the digits and decimal sign of its own script.
        spelt = re.sub(r"\d", lambda digit: str(int(digit[0])), spelt)
        spelt = spelt.replace("\N{ARABIC DECIMAL SEPARATOR}", ".")
    if item.type == "date":
        year, month, day = date_parts(spelt)
        spelt = f"{year}-{month}-{day:0>2}"
    try:
        return item.read(spelt)
    except QolectError:
        raise ValidationError(correction(item, clean_text(spelt)), MISTAKE) from None


def _read_codes(item: Item, spelt: str) -> Any:
    codes = {str(code): code for code in item.codes}
    if item.type == "choice" and spelt in codes:
        return codes[spelt]
    ticked = set(spelt.split(","))
    if item.type == "choice" or not ticked <= {*codes, NONE_OF_THESE}:
        raise ValidationError("The item has no such choice.")
    if NONE_OF_THESE in ticked and len(ticked) > 1:
        raise ValidationError(correction(item, spelt), MISTAKE)
    return [code for name, code in codes.items() if name in ticked]


def brief(answer: Any) -> str:
    """Name an answer in a few characters, as static/answering/outbox.js does. The hash is FNV-1a.

    It passes over spaces and unseen characters, because those are tidied when text is stored.
    """
    state = 0x811C9DC5
    for character in unicodedata.normalize("NFC", spell(answer)):
        if unicodedata.category(character) not in _UNSEEN:
            state = (state ^ ord(character)) * 0x01000193 % 2**32
    return f"#{state:x}"


@dataclass(frozen=True)
class Known:
    """This contains the answers that a page knew of, whether it spelt them or named them briefly."""

    item: Item
    names: Collection[str]

    def __contains__(self, answer: object) -> bool:
        for name in self.names:
            # A page also names its earlier mistakes, which were never stored.
            with suppress(ValidationError):
                if read(self.item, name) == answer:
                    return True
        return brief(answer) in self.names
