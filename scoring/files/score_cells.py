"""Scores under the names, and in the spelling, of the exported `forms` table."""

from collections.abc import Sequence
from functools import lru_cache

from core.files.cells import format_number, guard_text, quote_for_csv
from scoring import engine
from scoring.score_notes import APPROXIMATE, approximations, why_empty
from surveys.imports.answer_file import AnswerFile


class ScoreCells:
    def __init__(self, file: AnswerFile, value_set: engine.ValueSet | None) -> None:
        self.file, self.value_set = file, value_set
        self.method = method = engine.get_method(file.instrument.key)
        # Most scores take few values, and to look one up is much faster than to spell it.
        self.spellings = {score.key: lru_cache(maxsize=30_000)(_spell) for score in method.scores}
        self.approximations = approximations(method)
        names = [*self.spellings, *(f"{key}_status" for key in self.approximations), "why"]
        self.ending = ""
        if method.has_utility:
            names += ["value_set", "value_set_status"]
            self.ending = (
                f",{quote_for_csv(guard_text(value_set.key))},{value_set.status}" if value_set else ",,"
            )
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
        columns = [map(spell, values[key]) for key, spell in self.spellings.items()]
        lines = [f"{','.join(cells)},{self.ending}" for cells in zip(*columns, strict=True)]
        for index in with_empty_scores:  # only the engine can say why
            lines[index] = self._line(forms[index])
        return lines

    def _line(self, codes: bytes) -> str:
        scores = self.method.score(self.file.answers(codes), self.value_set)
        cells = [self.spellings[key](value) for key, value in scores.values.items()]
        cells += ["" if scores.values[key] is None else APPROXIMATE for key in self.approximations]
        why = quote_for_csv(why_empty(self.method, scores.reasons)) if scores.reasons else ""
        return f"{','.join(cells)},{why}{self.ending}"


def _spell(value: float | str | None) -> str:
    return "" if value is None else value if isinstance(value, str) else format_number(value)
