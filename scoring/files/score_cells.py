"""Scores under the names, and in the spelling, of the exported `forms` table."""

import re
from collections.abc import Sequence
from functools import lru_cache

from scoring import engine
from surveys.files.cells import format_number, guard_text
from surveys.imports.answer_file import AnswerFile

APPROXIMATE = "approximate"
MOST_REMEMBERED = 2000

# Where Excel splits at semicolons, quotes keep what follows one from starting a cell.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def as_csv(cell: str) -> str:
    return '"{}"'.format(cell.replace('"', '""')) if _NEEDS_QUOTES.search(cell) else cell


class _Spellings(dict[float | str | None, str]):
    """Most scores take few values, and to look one up is much faster than to spell it."""

    def __missing__(self, value: float | str | None) -> str:
        text = "" if value is None else value if isinstance(value, str) else format_number(value)
        if len(self) < MOST_REMEMBERED:
            self[value] = text
        return text


class ScoreCells:
    def __init__(self, file: AnswerFile, value_set: engine.ValueSet | None) -> None:
        self.file, self.value_set = file, value_set
        self.method = method = engine.get_method(file.instrument.key)
        self.spellings = {score.key: _Spellings() for score in method.scores}
        self.approximations = [score.key for score in method.scores if APPROXIMATE in score.label]
        names = [*self.spellings, *(f"{key}_status" for key in self.approximations), "why"]
        self.ending = ""
        if method.has_utility:
            names += ["value_set", "value_set_status"]
            self.ending = f",{as_csv(guard_text(value_set.key))},{value_set.status}" if value_set else ",,"
        self.names = [file.instrument.column(name) for name in names]
        self.batches = None
        if file.instrument.key == "sf36" and value_set and file.items == list(file.instrument.items):
            from scoring.files.sf36_batches import Sf36Batches

            self.batches = Sf36Batches(file.instrument, value_set)

    def lines(self, forms: Sequence[bytes]) -> list[str]:
        """Each form's cells, joined as CSV."""
        if self.batches is None:
            return list(map(self._line, forms))
        values, with_empty_scores = self.batches.score(forms)
        columns = [map(spellings.__getitem__, values[key]) for key, spellings in self.spellings.items()]
        lines = [f"{','.join(cells)},{self.ending}" for cells in zip(*columns, strict=True)]
        for index in with_empty_scores:  # only the engine can say why
            lines[index] = self._line(forms[index])
        return lines

    def _line(self, codes: bytes) -> str:
        scores = self.method.score(self.file.answers(codes), self.value_set)
        cells = [self.spellings[key][value] for key, value in scores.values.items()]
        cells += ["" if scores.values[key] is None else APPROXIMATE for key in self.approximations]
        return f"{','.join(cells)},{_why(tuple(scores.reasons.items()))}{self.ending}"


@lru_cache(MOST_REMEMBERED)
def _why(reasons: tuple[tuple[str, str], ...]) -> str:
    scores: dict[str, list[str]] = {}
    for key, reason in reasons:
        scores.setdefault(reason, []).append(key)
    return as_csv(" | ".join(f"{', '.join(keys)}: {reason}" for reason, keys in scores.items()))
