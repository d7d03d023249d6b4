"""Reads stored answers and scores. Parsing their JSON in full would be a third of a large export's time."""

import json
import re
from collections.abc import Iterable
from typing import Any

from scoring.exports.memo import Memo

# Each costs a try on every row that has another.
MOST_LAYOUTS = 4


class ValuesReader:
    """Gives the values of a flat JSON object in the order of `keys`, and None for a key that it lacks.

    Objects with every key are nearly all laid out alike, so one pattern picks out their values.
    """

    def __init__(self, keys: Iterable[str]) -> None:
        self.keys = tuple(keys)
        self._layouts: list[tuple[re.Pattern[str], list[int]]] = []
        self._parse = Memo(_parse).__getitem__

    def read(self, text: str) -> list[Any]:
        for pattern, groups in self._layouts:
            if match := pattern.fullmatch(text):
                return [*map(self._parse, match.group(*groups))]
        stored = json.loads(text)
        if len(self._layouts) < MOST_LAYOUTS and len(stored) > 1 and stored.keys() == set(self.keys):
            self._learn(list(stored), text)
        return [*map(stored.get, self.keys)]

    def _learn(self, order: list[str], text: str) -> None:
        pairs = (re.escape(json.dumps(key)) + ": ([^,}]++)" for key in order)
        pattern = re.compile(r"\{" + ", ".join(pairs) + r"\}")
        if pattern.fullmatch(text):
            self._layouts.append((pattern, [order.index(key) + 1 for key in self.keys]))


def _parse(value: str) -> Any:
    # Summary scores hardly ever repeat, so they are worth the short way.
    return float(value) if "." in value and value[0] != '"' else json.loads(value)
