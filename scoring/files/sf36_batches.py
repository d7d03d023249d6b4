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
# This stands for an SF-6D level that blanks leave open.
OPEN = 0


class Sf36Batches:
    def __init__(self, instrument: Instrument, value_set: ValueSet) -> None:
        self.items, self.value_set = list(instrument.items), value_set
        self.standard, self.rand = StandardScales(instrument), RandScales(instrument)
        self.states = sf6d.States(instrument)
        self.levels = [(items, _numbered(lookup)) for _, items, lookup in self.states.lookups]
        self.valued: dict[bytes, tuple[Any, Any]] = {}

    def score(self, forms: Sequence[bytes]) -> tuple[dict[str, list[Any]], list[bytes]]:
        """Return each score's values, with None for an empty one, and each form's gaps.

        Forms with equal gaps have the same empty scores, for the same reasons.
        """
        table = np.frombuffer(b"".join(forms), np.uint8).reshape(len(forms), len(self.items))
        codes = dict(zip(self.items, table.T, strict=True))
        scales = {key: self._standard(key, codes) for key in self.standard.no_pain}
        numbers: dict[str, Column] = scales | summaries.score(scales)
        numbers |= {key: _mean(scale, codes) for key, scale in self.rand.scales.items()}
        values = {key: _listed(column) for key, column in numbers.items()}
        levels = np.array(
            [by_codes[tuple(codes[item] % BLANK for item in items)] for items, by_codes in self.levels]
        )
        states, utilities = zip(*self._sf6d(forms, levels), strict=True)
        return values | {"state": list(states), "utility": list(utilities)}, self._gaps(codes, levels)

    def _gaps(self, codes: dict[str, Column], levels: Column) -> list[bytes]:
        """A form's gaps are how many answers each scale lacks, and which SF-6D levels are open."""
        scales = [*self.standard.no_pain.values(), *self.rand.scales.values()]
        lacking = [np.maximum(scale.needs - _answered(scale, codes), 0) for scale in scales]
        return _by_form([*lacking, *(levels == OPEN)])

    def _standard(self, key: str, codes: dict[str, Column]) -> Column:
        standard = self.standard
        if "q8" not in standard.no_pain[key].points:
            return _mean(standard.no_pain[key], codes)
        return np.select(
            [codes["q7"] == BLANK, codes["q7"] == NO_PAIN],
            [_mean(standard.q7_blank[key], codes), _mean(standard.no_pain[key], codes)],
            _mean(standard.some_pain[key], codes),
        )

    def _sf6d(self, forms: Sequence[bytes], levels: Column) -> list[tuple[Any, Any]]:
        """The engine values the first form that has each combination of levels."""
        # One open level leaves a form without a state, whatever the others are.
        combinations = _by_form(np.where((levels == OPEN).any(axis=0), OPEN, levels))
        results = []
        for form, combination in zip(forms, combinations, strict=True):
            if (result := self.valued.get(combination)) is None:
                answers = {item: code for item, code in zip(self.items, form, strict=True) if code != BLANK}
                state, utility = self.states.score(answers, self.value_set).values()
                result = (None, None) if isinstance(state, Empty) else (state, utility)
                self.valued[combination] = result
            results.append(result)
        return results


def _listed(column: Column) -> list[float | None]:
    values = column.astype(object)
    values[np.isnan(column)] = None
    return list(values.tolist())


def _numbered(lookup: dict[tuple[int | None, ...], sf6d.Draws]) -> Column:
    """Number a dimension's draws from 1, in a table by its items' codes, with a blank as code 0."""
    numbers = {draws: number for number, draws in enumerate(sorted(set(lookup.values())), start=1)}
    patterns = np.array([[code or 0 for code in codes] for codes in lookup])
    table = np.full(patterns.max(axis=0) + 1, OPEN)
    table[tuple(patterns.T)] = [numbers[draws] for draws in lookup.values()]
    return table


def _by_form(columns: Column) -> list[bytes]:
    """Pack each form's small numbers into something that can be a key."""
    table = np.array(columns, np.uint8).T.copy()
    keys: list[bytes] = table.view(f"V{len(columns)}").ravel().tolist()
    return keys


def _mean(scale: Scale, codes: dict[str, Column]) -> Column:
    total = sum(_by_code(tuple(points.items()))[codes[item]] for item, points in scale.points.items())
    answered = _answered(scale, codes)
    return np.where(answered >= scale.needs, total / np.maximum(answered, 1), np.nan)


def _answered(scale: Scale, codes: dict[str, Column]) -> Column:
    return sum(codes[item] != BLANK for item in scale.points)


@lru_cache
def _by_code(points: tuple[tuple[int, float], ...]) -> Column:
    by_code = np.zeros(BLANK + 1)
    for code, worth in points:
        by_code[code] = worth
    return by_code
