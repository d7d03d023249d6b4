"""Finds the columns of a study's own form among a file's column names."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from core.files.spelling import fold, name_key
from surveys.imports.form_file import FIELDS
from surveys.imports.item_names import Wordings
from surveys.instruments import Instrument, Item
from surveys.markup import to_plain

# A name with the form's key counts for this many, so that a short form's sheet stands out in a workbook.
PREFIXED_WEIGHT = 4


class Target(NamedTuple):
    """One column of answers: an item or, where several can be ticked, one of its choices."""

    item: Item
    code: Any
    bare_name: str

    def question(self, texts: Mapping[str, str]) -> str:
        """Return the column's heading in a labelled export from REDCap."""
        text = to_plain(texts.get(self.item.key, ""))
        if self.code is None:
            return text
        return f"{text} (choice={to_plain(texts.get(self.item.option_key(self.code), ''))})"


def targets_of(form: Instrument) -> dict[str, Target]:
    """Return each by the name of its column in our own files."""
    return {
        form.column(name): Target(item, code, name)
        for item in form.items.values()
        for name, code in item.columns.items()
    }


class OwnNames:
    def __init__(self, targets: Mapping[str, Target], wordings: Wordings) -> None:
        # A column such as `visit` says whose form a row is, even where an item has that key.
        self.bare = {
            fold(each.bare_name): name for name, each in targets.items() if each.bare_name not in FIELDS
        }
        self.schemes = [
            [(name, name) for name in targets],
            list(self.bare.items()),
            [(each.question(texts), name) for texts in wordings for name, each in targets.items()],
        ]
        self._weights = {
            name_key(name): weight
            for scheme, weight in zip(self.schemes[::-1], (1, 1, PREFIXED_WEIGHT), strict=True)
            for name, _ in scheme
        } | {"": 0}

    def count_known(self, cells: Iterable[str]) -> int:
        return sum(self._weights.get(key, 0) for key in set(map(name_key, cells)))

    def find(self, header: Mapping[int, str]) -> dict[str, list[int]]:
        """Return each target's columns by index, under the scheme of names that explains the most."""
        prefixed, *others = (_match(scheme, header) for scheme in self.schemes)
        best = max(prefixed, *others, key=len)
        taken = {index for indexes in best.values() for index in indexes}
        # Never the other way round: beside `care_nights`, a column `age` is no item.
        return best | {name: indexes for name, indexes in prefixed.items() if taken.isdisjoint(indexes)}


def _match(scheme: list[tuple[str, str]], header: Mapping[int, str]) -> dict[str, list[int]]:
    """Names are matched as spelt before they are matched loosely, because `q1` and `q_1` can be two items."""
    found: dict[str, list[int]] = {}
    spellings: tuple[Callable[[str], str], ...] = (fold, name_key)
    for spell in spellings:
        pairs = {(spell(name), target) for name, target in scheme}
        uses = Counter(key for key, _ in pairs)
        known = {key: target for key, target in pairs if key and uses[key] == 1 and target not in found}
        matches = defaultdict(list)
        for index, name in header.items():
            if target := known.get(spell(name)):
                matches[target].append(index)
        found |= matches
    return found
