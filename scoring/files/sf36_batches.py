"""SF-36 scores for many forms at once, several times faster than a form at a time.

Every point, limit, norm and level comes from the engine's own tables, and a test holds the two equal.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from scoring.engine import ValueSet
from scoring.engine.method import Empty
from scoring.engine.methods.sf36 import sf6d, summaries
from scoring.engine.methods.sf36.scales import NO_PAIN, RandScales, StandardScales
from scoring.engine.scales import Scale
from surveys.imports.codings import BLANK
from surveys.instruments import Instrument

# An item's codes, or a score's values, for every form of a batch.
Column = Any


class Sf36Batches:
    def __init__(self, instrument: Instrument, value_set: ValueSet) -> None:
        self.items, self.value_set = list(instrument.items), value_set
        self.standard, self.rand = StandardScales(instrument), RandScales(instrument)
        self.states = sf6d.States(instrument)
        self.levels = [
            (items, {tuple(code or BLANK for code in codes): draws for codes, draws in lookup.items()})
            for _, items, lookup in self.states.lookups
        ]
        self.valued: dict[object, tuple[Any, Any]] = {}

    def score(self, forms: Sequence[bytes]) -> tuple[dict[str, list[Any]], list[int]]:
        """Each score's values, and the indexes of the forms with an empty score, whose values are void."""
        table = np.frombuffer(b"".join(forms), np.uint8).reshape(len(forms), len(self.items))
        codes = dict(zip(self.items, table.T, strict=True))
        scales = {key: self._standard(key, codes) for key in self.standard.no_pain}
        numbers: dict[str, Column] = scales | summaries.score(scales)
        numbers |= {key: _mean(scale, codes) for key, scale in self.rand.scales.items()}
        states, utilities = zip(*self._sf6d(forms, codes), strict=True)
        numbers["utility"] = np.array(utilities)
        has_empty = np.isnan(sum(numbers.values()))
        values = {key: np.nan_to_num(column).tolist() for key, column in numbers.items()}
        return values | {"state": list(states)}, np.flatnonzero(has_empty).tolist()

    def _standard(self, key: str, codes: dict[str, Column]) -> Column:
        standard = self.standard
        if "q8" not in standard.no_pain[key].points:
            return _mean(standard.no_pain[key], codes)
        return np.select(
            [codes["q7"] == BLANK, codes["q7"] == NO_PAIN],
            [_mean(standard.q7_blank[key], codes), _mean(standard.no_pain[key], codes)],
            _mean(standard.some_pain[key], codes),
        )

    def _sf6d(self, forms: Sequence[bytes], codes: dict[str, Column]) -> list[tuple[Any, Any]]:
        """The engine values the first form that has each combination of levels."""
        dimensions = [
            map(lookup.get, zip(*(codes[item].tolist() for item in items), strict=True))
            for items, lookup in self.levels
        ]
        results = []
        for form, levels in zip(forms, zip(*dimensions, strict=True), strict=True):
            if (result := self.valued.get(levels)) is None:
                answers = {item: code for item, code in zip(self.items, form, strict=True) if code != BLANK}
                state, utility = self.states.score(answers, self.value_set).values()
                result = self.valued[levels] = ("", np.nan) if isinstance(state, Empty) else (state, utility)
            results.append(result)
        return results


def _mean(scale: Scale, codes: dict[str, Column]) -> Column:
    total = sum(_by_code(tuple(points.items()))[codes[item]] for item, points in scale.points.items())
    answered: Column = sum(codes[item] != BLANK for item in scale.points)
    return np.where(answered >= scale.needs, total / np.maximum(answered, 1), np.nan)


@lru_cache
def _by_code(points: tuple[tuple[int, float], ...]) -> Column:
    by_code = np.zeros(BLANK + 1)
    for code, worth in points:
        by_code[code] = worth
    return by_code
