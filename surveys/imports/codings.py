"""Turns a cell into a printed code, and judges whether the file's coding is the one assumed."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from core.files.cells import unguard_text
from core.files.findings import Findings, listed, quoted
from core.files.spelling import fold, name_key, read_number, says_nothing, tidy
from surveys.imports.conventions import conventions_of
from surveys.imports.item_names import Wordings
from surveys.imports.options import CODINGS
from surveys.instruments import Instrument, Item
from surveys.markup import to_plain

# With these two, a form's answers fit in a byte each.
BLANK, UNREADABLE = 255, 254
USUAL_MISSING = frozenset({8, 9, 77, 88, 97, 98, 99, 777, 888, 998, 999, 9999})
# Only a column of the wrong kind has more different cells than this.
MOST_REMEMBERED = 1000

_NUMBER_BESIDE_LABEL = re.compile(r"^[(\[]?\d+[)\]]? *[-=.,:–]? *(?=\D)| *[(\[]\d+[)\]]$")
_LABEL_ENDING = re.compile(r" (now )?(than|as) (one|a|1) year ago$| a problem$")


def numbers_of(instrument: Instrument, item: Item) -> dict[str, dict[float, int]]:
    """For each coding that the instrument comes in, the printed code that each number stands for."""
    printed = {float(code): code for code in item.codes}
    codings = {
        "printed": printed,
        "one-based": {float(place): code for place, code in enumerate(item.codes, start=1)},
        "yes1-no0": {1.0: item.codes[0], 0.0: item.codes[1]} if _is_yes_no(item) else printed,
    }
    conventions = conventions_of(instrument)
    if conventions.percent:
        upwards = item.codes if item.key in conventions.worst_first else item.codes[::-1]
        codings["0-100"] = {100 * step / (len(upwards) - 1): code for step, code in enumerate(upwards)}
    return codings


class ItemCells(dict[str, int]):
    """One item's cells and their codes. Each different cell is worked out once, on first sight."""

    def __init__(
        self, instrument: Instrument, item: Item, *, coding: str, missing: Collection[str], wordings: Wordings
    ) -> None:
        self.item = item
        self.codings = numbers_of(instrument, item)
        self.numbers = self.codings[coding]
        self.missing = {_value(text) for text in missing}
        self.labels = _labels(item, wordings)
        self.numbers_seen: set[float] = set()
        self.blank_words_seen: set[str] = set()

    def __missing__(self, cell: str) -> int:
        code = self._read(unguard_text(tidy(cell)))
        if len(self) < MOST_REMEMBERED:
            self[cell] = code
        return code

    def _read(self, text: str) -> int:
        value = _value(text)
        if not text or value in self.missing:
            return BLANK
        if isinstance(value, float):
            if len(self.numbers_seen) < MOST_REMEMBERED:
                self.numbers_seen.add(value)
            return self.numbers.get(value, UNREADABLE)
        for label in (value, _LABEL_ENDING.sub("", _NUMBER_BESIDE_LABEL.sub("", value))):
            if name_key(label) in self.labels:
                return self.labels[name_key(label)]
        if says_nothing(text):
            self.blank_words_seen.add(text)
            return BLANK
        return UNREADABLE

    def complaint(self, cell: str) -> str:
        numbers = ", ".join(f"{number:g}" for number in sorted(self.numbers))
        labels = f", or a label such as {quoted(self.item.labels[0])}" if self.item.labels else ""
        return f"{quoted(tidy(cell))} is no answer to {self.item.key}, which takes {numbers}{labels}."

    def misfits(self, coding: str) -> set[float]:
        return self.numbers_seen - self.codings[coding].keys()


def check_missing_values(items: Sequence[ItemCells], problems: Findings) -> None:
    clashes = sorted({value for cells in items for value in cells.numbers if value in cells.missing})
    if clashes:
        problems.add(
            f"{_numbers(clashes)} cannot stand for a missing answer, being an answer in this coding."
        )


def judge_coding(items: Sequence[ItemCells], *, used: str, is_certain: bool, problems: Findings) -> None:
    """Once every cell has been seen: report a coding that is open or wrong, and codes for missing answers."""
    misfits = {
        name: set[float]().union(*(cells.misfits(name) for cells in items)) for name in items[0].codings
    }
    if not misfits[used]:
        rivals = [name for name in misfits if not misfits[name] and _differ(items, name, used)]
        if rivals and not is_certain:
            problems.add(
                f"The answers fit more than one coding: {_described([used, *rivals])}.",
                option=" or ".join(f"--coding {name}" for name in (used, *rivals)),
            )
        return
    fitting = [name for name in misfits if all(map(looks_missing, misfits[name]))]
    if fitting and used not in fitting:
        problems.add(
            f"The answers do not fit the coding {_described([used])}. They fit {_described(fitting[:1])}.",
            option=f"--coding {fitting[0]}",
        )
    elif any(_is_yes_no(cells.item) and cells.misfits(used) & {3, 4, 5} for cells in items):
        problems.add(
            "Questions that take yes or no have codes from 3 to 5, as in SF-36 version 2. "
            "Qolect scores version 1 only, and the two cannot be converted."
        )
    elif not fitting and _mostly_misfit(items, used):
        distinct = [
            name
            for name in misfits
            if name == "printed" or any(cells.codings[name] != cells.codings["printed"] for cells in items)
        ]
        problems.add(
            f"The answers fit no coding that Qolect reads: {_described(distinct)}. Recode them in the file."
        )
    likely = used if used in fitting or not fitting else fitting[0]
    if unknown := sorted(filter(looks_missing, misfits[likely])):
        problems.add(
            f"Some answers are {_numbers(unknown)}, which may stand for no answer.",
            option="--missing=" + ",".join(f"{number:g}" for number in unknown),
        )


def _mostly_misfit(items: Sequence[ItemCells], coding: str) -> bool:
    return sum(bool(cells.misfits(coding)) for cells in items) > len(items) / 2


def _differ(items: Sequence[ItemCells], one: str, other: str) -> bool:
    return any(
        cells.codings[one][number] != cells.codings[other][number]
        for cells in items
        for number in cells.numbers_seen
    )


def looks_missing(number: float) -> bool:
    return number < 0 or number in USUAL_MISSING


def _described(codings: list[str]) -> str:
    return "; ".join(f"{name} ({CODINGS[name]})" for name in codings)


def _numbers(numbers: list[float]) -> str:
    return listed([f"{number:g}" for number in numbers])


def _is_yes_no(item: Item) -> bool:
    return item.labels == ("Yes", "No")


def _value(text: str) -> float | str:
    number = read_number(text)
    return fold(text) if number is None else number


def _labels(item: Item, wordings: Wordings) -> Mapping[str, int]:
    """By `name_key`. A text that stands for two codes, in different wordings, is no label."""
    pairs = {
        (name_key(to_plain(texts[item.option_key(code)])), code)
        for texts in wordings
        for code in item.codes
        if item.option_key(code) in texts
    }
    uses = Counter(key for key, _ in pairs)
    labels = {key: code for key, code in pairs if key and uses[key] == 1}
    if _is_yes_no(item):
        yes, no = item.codes
        labels |= {"y": yes, "true": yes, "n": no, "false": no}
    return labels
