"""What every wording must satisfy, whether it came from a document, a sheet or an edit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.errors import QolectError
from surveys.documents.lines import Line, words
from surveys.instruments import Instrument
from surveys.markup import clean_text, to_plain

LONGEST_TEXT = 5000


@dataclass
class ParsedWording:
    """One instrument's wording as it was read, not yet stored."""

    instrument: Instrument
    texts: dict[str, str]
    # Empty where the source does not say.
    language: str = ""
    source: str = ""
    # What the reader left out or was unsure of.
    notes: list[str] = field(default_factory=list)


class MisfitError(QolectError):
    """A document's counts, numbers or codes are not the instrument's."""

    def __init__(self, problem: str, line: Line | None = None) -> None:
        super().__init__(f"{problem} (line {line.number})." if line else f"{problem}.")


def count_of(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'' if count == 1 else 's'}"


def text_keys(instrument: Instrument) -> tuple[str, ...]:
    """Return the keys that a sheet or a page offers. An own form has no stem or example to translate."""
    if not instrument.is_own:
        return instrument.wording_keys
    return tuple(key for key in instrument.wording_keys if key in instrument.practice or key == "notice")


def untranslated(instrument: Instrument, texts: Mapping[str, str]) -> list[str]:
    """Return the keys for which a translation of an own form shows the form's own text."""
    return [key for key in instrument.wording_keys if key in instrument.practice and key not in texts]


def checked_texts(instrument: Instrument, texts: Mapping[str, str]) -> dict[str, str]:
    """The texts as they are stored: cleaned, in printed order, and without the empty ones."""
    cleaned = {key: clean_text(text) for key, text in texts.items()}
    if problems := find_problems(instrument, cleaned):
        listed = list(problems.values())
        more = f" There are {len(listed) - 5} more such faults." if len(listed) > 6 else ""
        raise QolectError(f"{instrument.name}: {' '.join(listed[: 5 if more else 6])}{more}")
    return {key: cleaned[key] for key in instrument.wording_keys if to_plain(cleaned.get(key, "")).strip()}


def find_problems(instrument: Instrument, texts: Mapping[str, str]) -> dict[str, str]:
    """A sentence for each key that is wrong.

    An own form's translation may have gaps, and is not checked for the slips of reading a document.
    """
    known = set(text_keys(instrument))
    problems = {key: f"There is no key {key!r}." for key in texts if key not in known}
    for key in () if instrument.is_own else instrument.required_wording_keys:
        if not to_plain(texts.get(key, "")).strip():
            problems[key] = f"The text for {key} is missing."
    for key, text in texts.items():
        if len(text) > LONGEST_TEXT:
            problems[key] = f"The text for {key} is longer than {LONGEST_TEXT:,} characters."
        elif "\ufffd" in text:
            problems[key] = f"The text for {key} has a character that was lost when its file was saved."
    if instrument.is_own:
        return problems
    for section in instrument.sections:
        problems = _repeats([item.key for item in section.items], texts) | problems
        for item in section.items:
            keys = [item.option_key(code) for code in item.codes]
            usual = {tuple(words(label)): key for label, key in zip(item.labels, keys, strict=False)}
            for key in keys:
                if (home := usual.get(tuple(words(texts.get(key, ""))), key)) != key:
                    problems[key] = f"“{to_plain(texts[key])}” is the answer {home}, but stands as {key}."
            problems |= _repeats(keys, texts)
    return problems | _changed_places(instrument, texts)


def practice_left_in(instrument: Instrument, texts: Mapping[str, str]) -> list[str]:
    """The keys of the questions and answers that are still Qolect's own. Labels are the same in both."""
    if instrument.is_own:
        return []
    keys = [
        key
        for item in instrument.items.values()
        for key in (item.key, *(() if item.labels else map(item.option_key, item.codes)))
    ]
    return [key for key in keys if words(texts.get(key, "")) == words(instrument.practice[key])]


def _changed_places(instrument: Instrument, texts: Mapping[str, str]) -> dict[str, str]:
    """Headings that name another dimension. One alone may be a foreign word, so it takes two."""
    strays = {}
    for key in instrument.clues:
        used = set(words(texts.get(key, "")))
        named = [other for other, clues in instrument.clues.items() if not used.isdisjoint(clues)]
        if len(named) == 1 and named != [key]:
            strays[key] = named[0]
    return {
        key: f"“{to_plain(texts[key])}” belongs to {home}, but stands as {key}."
        for key, home in strays.items()
        if home in strays
    }


def _repeats(keys: list[str], texts: Mapping[str, str]) -> dict[str, str]:
    first: dict[str, str] = {}
    problems = {}
    for key in keys:
        text = to_plain(texts.get(key, "")).casefold()
        if text and first.setdefault(text, key) != key:
            problems[key] = f"The text for {key} repeats that for {first[text]}."
    return problems
