"""Finds an instrument's items among a file's column names.

One name can mean two things: `sf36_6` is question 6 beside `sf36_3a`, and the sixth item beside `sf36_36`.
So names are matched a whole scheme at a time, and the scheme that explains the most columns wins.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from string import ascii_lowercase

from core.files.spelling import fold, name_key
from surveys.imports.conventions import conventions_of, conventions_of_others
from surveys.instruments import Instrument
from surveys.markup import to_plain

# Wording key to text, for each wording in which the form may have been shown.
Wordings = Sequence[Mapping[str, str]]

_NUMBERED_QUESTION = re.compile(r"q?(\d\d?[a-j]?)[.):]? +(\D.*)", re.DOTALL)


@dataclass(frozen=True)
class Scheme:
    # By `name_key`.
    items: dict[str, str]
    # A column of this name shows that the numbers belong to a longer questionnaire.
    one_too_many: str = ""
    # Whether the names say whose they are, as `pedsql_1_parent` does and `pedsql_1` does not.
    telling: bool = False


class ItemNames:
    def __init__(self, instrument: Instrument, wordings: Wordings) -> None:
        self.instrument = instrument
        prefixed, bare, *others = _schemes(instrument)
        self.schemes = [prefixed, bare, _question_texts(instrument, wordings), *others]
        self.known = {key for scheme in self.schemes for key in scheme.items}

    def count_known(self, cells: Iterable[str]) -> int:
        return len({cell for cell in cells if not self.known.isdisjoint(_keys(cell))})

    def find(self, header: Mapping[int, str]) -> dict[str, list[int]]:
        """Each item's columns by index. More than one means that the file has rival names for it."""
        columns: dict[str, list[int]] = defaultdict(list)
        for index, name in header.items():
            for key in _keys(name):
                columns[key].append(index)
        matches = [
            (_match(scheme, columns), scheme.telling)
            for scheme in self.schemes
            if scheme.one_too_many not in columns
        ]
        (prefixed, _), (bare, _) = matches[:2]
        # Never the other way round: beside `d15_move`, a column `sex` is no item.
        if len(bare) > len(prefixed) and prefixed.keys().isdisjoint(bare):
            bare |= prefixed
        best, telling = max(matches, key=lambda match: (len(match[0]), match[1]))
        if best is prefixed:
            return best
        taken = {index for indexes in best.values() for index in indexes}
        for other, other_telling in matches:
            apart = all(taken.isdisjoint(indexes) for indexes in other.values())
            if apart and other_telling == telling and other.keys() == best.keys():
                return {item: [*best[item], *other[item]] for item in best}
        return best

    def is_own(self, name: str, item: str) -> bool:
        return re.sub(r"[\W_]", "", fold(name)) in (item, self.instrument.column(item).replace("_", ""))


def _keys(name: str) -> set[str]:
    """A heading such as "3a. Running" can be known by its number or by its text."""
    if question := _NUMBERED_QUESTION.fullmatch(fold(name)):
        return {name_key(name), name_key(f"q{question[1]}"), name_key(question[2])} - {""}
    return {name_key(name)} - {""}


def _match(scheme: Scheme, columns: Mapping[str, list[int]]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for key, item in scheme.items.items():
        if key in columns:
            found[item] = sorted({*found.get(item, ()), *columns[key]})
    return found


@cache
def _schemes(instrument: Instrument) -> list[Scheme]:
    """Our own two first, then the others that go by name, then those that go by number."""
    conventions = conventions_of(instrument)
    shared = {"", *(prefix for other in conventions_of_others(instrument) for prefix in other.prefixes)}
    own = {item: item for item in instrument.items}
    # A pattern for the names, what goes into it, the number that would come next, and the prefix in it.
    kinds = [
        (f"{prefix} {{}}", own | conventions.synonyms, "", prefix) for prefix in (*conventions.prefixes, "")
    ]
    kinds += [
        (f"{prefix} {word} {{}}", numbers, beyond, prefix)
        for prefix in (*conventions.prefixes, "")
        for word in ("", "q", "item")
        for numbers, beyond in _numberings(instrument)
        if prefix or word
    ]
    schemes = [
        _scheme(f"{instrument.key} {{}}", own, "", telling=True),
        _scheme("{}", own, "", telling=False),
    ]
    for pattern, names, beyond, prefix in kinds:
        schemes.append(_scheme(pattern, names, beyond, telling=prefix not in shared))
        for mark in conventions.respondent if prefix in shared else ():
            for marked in (f"{mark} {pattern}", f"{pattern} {mark}"):
                schemes.append(_scheme(marked, names, beyond, telling=True))
    return schemes


def _scheme(pattern: str, names: Mapping[str, str], beyond: str, *, telling: bool) -> Scheme:
    items = {name_key(pattern.format(name)): item for name, item in names.items()}
    return Scheme(items, name_key(pattern.format(beyond)) if beyond else "", telling)


def _numberings(instrument: Instrument) -> Iterator[tuple[dict[str, str], str]]:
    """By section, as 3a or 3_1, and straight through; each with the number that would come next."""
    if len(instrument.sections) > 1:
        for marks in (ascii_lowercase, [f"_{place}" for place in range(1, 27)]):
            by_section = {
                f"{number}{mark if len(section.items) > 1 else ''}": item.key
                for number, section in enumerate(instrument.sections, start=1)
                for mark, item in zip(marks, section.items, strict=False)
            }
            yield by_section, f"{len(instrument.sections) + 1}{marks[0]}"
    straight = {str(number): item for number, item in enumerate(instrument.items, start=1)}
    yield straight, str(len(straight) + 1)


def _question_texts(instrument: Instrument, wordings: Wordings) -> Scheme:
    """A labelled export heads each column with its question. A text that two items share names neither."""
    pairs = {
        (name_key(to_plain(texts[item])), item)
        for texts in wordings
        for item in instrument.items
        if item in texts
    }
    uses = Counter(key for key, _ in pairs)
    return Scheme({key: item for key, item in pairs if uses[key] == 1})
