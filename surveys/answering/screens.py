"""An instrument cut into screens, and its wording made ready for a page."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from django.utils.html import linebreaks
from django.utils.safestring import SafeString, mark_safe

from surveys.instruments import Instrument, Item, Section
from surveys.markup import to_html, to_plain
from surveys.models import Wording


@dataclass(frozen=True)
class Screen:
    number: int
    section: Section
    # A screen that only tells the reader something has a note and no items.
    items: tuple[Item, ...]
    note: Item | None = None

    @property
    def key(self) -> str:
        return (self.note or self.items[0]).key


@lru_cache(maxsize=1000)
def screens_of(instrument: Instrument) -> tuple[Screen, ...]:
    if instrument.screen == "item":
        entries = [(section, entry) for section in instrument.sections for entry in section.entries]
        return tuple(
            Screen(number, section, (), entry) if entry.type == "note" else Screen(number, section, (entry,))
            for number, (section, entry) in enumerate(entries, 1)
        )
    return tuple(Screen(number, each, each.items) for number, each in enumerate(instrument.sections, 1))


@dataclass(frozen=True)
class Texts:
    """This gives a wording's texts as HTML, and an empty text for any that it lacks."""

    wording: Wording

    def line(self, key: str | None) -> SafeString:
        return _as_line(self._raw(key))

    def paragraphs(self, key: str) -> SafeString:
        return _as_paragraphs(self._raw(key))

    def plain(self, key: str) -> str:
        return _as_plain(self._raw(key))

    def options(self, item: Item) -> tuple[tuple[Any, SafeString], ...]:
        return _as_options(item.codes, *map(self.wording.texts.get, item.option_keys))

    def stem(self, section: Section) -> SafeString:
        return self.line(section.stem_key or "stem")

    def reminder(self) -> SafeString:
        """Return the paragraph with the recall period, for a form that states it only in its instructions.

        It is the first one with emphasis or, failing that, the first that is more than a heading.
        """
        if self._raw("stem") or "stem" not in self.wording.definition.practice:
            return _as_line("")
        paragraphs = re.split(r"\n\s*\n", self._raw("instructions"))
        return _as_line(min(paragraphs, key=lambda text: (len(text.split()) < 4, to_plain(text) == text)))

    def _raw(self, key: str | None) -> str:
        return str(self.wording.texts.get(key, "")).strip()


@lru_cache(maxsize=4096)
def _as_line(text: str) -> SafeString:
    return mark_safe(to_html(text).replace("\n", "<br>\n"))


@lru_cache(maxsize=1024)
def _as_options(codes: tuple[Any, ...], *texts: str | None) -> tuple[tuple[Any, SafeString], ...]:
    return tuple((code, _as_line((text or "").strip())) for code, text in zip(codes, texts, strict=True))


@lru_cache(maxsize=256)
def _as_paragraphs(text: str) -> SafeString:
    return mark_safe(linebreaks(to_html(text)).replace("<br>", "<br>\n") if text else "")


@lru_cache(maxsize=256)
def _as_plain(text: str) -> str:
    return " ".join(to_plain(text).split())
