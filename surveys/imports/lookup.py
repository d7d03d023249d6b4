"""Finds a study's participants, visits, sites and arms by what a file calls them."""

from collections.abc import Iterable
from typing import Generic, TypeVar

from core.files.findings import Findings, listed, quoted
from core.files.spelling import fold, name_key, read_number, tidy
from participants.models import Timepoint
from participants.models.study import StudyPart
from surveys.imports import redcap
from surveys.imports.options import ReadingOptions

Part = TypeVar("Part", bound=StudyPart)


class Codes:
    """Participants' codes are text: 001017 is not 1017."""

    def __init__(self, codes: Iterable[str]) -> None:
        self.exact = {tidy(code): code for code in codes}
        self.folded: dict[str, list[str]] = {}
        self.numbers: dict[float, str] = {}
        for code in self.exact.values():
            self.folded.setdefault(fold(code), []).append(code)
            if (number := read_number(code)) is not None:
                self.numbers[number] = code

    def find(self, text: str) -> str | None:
        """As spelt or, where only one code can be meant, in another letter case."""
        if text in self.exact:
            return self.exact[text]
        alike = self.folded.get(fold(text), [])
        return alike[0] if len(alike) == 1 else None

    def retyping_hint(self, text: str) -> str:
        number = read_number(text)
        if number is None or number not in self.numbers:
            return ""
        return f" The study has {quoted(self.numbers[number])}: has a spreadsheet turned that into a number?"


class Parts(Generic[Part]):
    def __init__(self, parts: Iterable[Part]) -> None:
        self.all = list(parts)
        self._found: dict[str, Part | None] = {}

    def find(self, text: str) -> Part | None:
        if text not in self._found:
            matches = next(filter(None, self._candidates(text)), [])
            self._found[text] = matches[0] if len(matches) == 1 else None
        return self._found[text]

    @property
    def choices(self) -> str:
        return listed([part.code for part in self.all]) or "none"

    def _candidates(self, text: str) -> Iterable[list[Part]]:
        """From the strictest reading to the loosest."""
        yield [part for part in self.all if fold(part.code) == fold(text)]
        yield [part for part in self.all if part.name and fold(part.name) == fold(text)]
        # A sign or a decimal point is not mere punctuation: day -7 is not day 7.
        if (number := read_number(text)) is not None:
            yield [part for part in self.all if read_number(part.code) == number]
        elif words := _words(text):
            yield [part for part in self.all if words in (_words(part.code), _words(part.name))]


class Timepoints(Parts[Timepoint]):
    def __init__(self, timepoints: Iterable[Timepoint], options: ReadingOptions, problems: Findings) -> None:
        super().__init__(timepoints)
        self.by_hand: dict[str, Timepoint] = {}
        found = [(name, code, self.find(code)) for name, code in options.map_visit]
        self._found.clear()
        for name, code, timepoint in found:
            if timepoint:
                self.by_hand[fold(name)] = timepoint
            else:
                problems.add(f"The study has no visit {quoted(code)} to map to. It has: {self.choices}.")

    def _candidates(self, text: str) -> Iterable[list[Timepoint]]:
        if fold(text) in self.by_hand:
            yield [self.by_hand[fold(text)]]
        yield from super()._candidates(text)
        label = redcap.event_label(text)
        if label and label != fold(text):
            yield from super()._candidates(label)
            yield [
                timepoint
                for timepoint in self.all
                if label.rstrip("_") in (redcap.event_name(timepoint.code), redcap.event_name(timepoint.name))
            ]


def _words(text: str) -> tuple[str, bool] | None:
    key = name_key(text)
    return (key, " -" in f" {text}") if key else None
