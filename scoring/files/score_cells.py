"""Scores under the names, and in the spelling, of the exported `forms` table."""

from collections.abc import Sequence

from core.files.cells import format_number, guard_text, quote_for_csv
from scoring import engine
from scoring.score_notes import APPROXIMATE, approximations, why_empty
from surveys.imports.form_file import FormFile, Row
from surveys.imports.own_file import OwnFile

SPELLINGS_KEPT = 10_000


class ScoreCells:
    def __init__(self, file: FormFile, value_set: engine.ValueSet | None) -> None:
        self.file, self.value_set = file, value_set
        self.method = method = engine.method_of(file.instrument)
        self.spellings = {score.key: _Spellings().__getitem__ for score in method.scores}
        self.approximations = approximations(method)
        names = [*self.spellings, *(f"{key}_status" for key in self.approximations), "why"]
        self.ending = ""
        if method.has_utility:
            names += ["value_set", "value_set_status"]
            self.ending = (
                f",{quote_for_csv(guard_text(value_set.key))},{value_set.status}" if value_set else ",,"
            )
        self.names = [file.instrument.column(name) for name in names]
        self.reasons: dict[bytes, str] = {}
        self.batches = None
        if file.instrument.key == "sf36" and value_set and len(file.item_columns) == len(file.targets):
            from scoring.files.sf36_batches import Sf36Batches

            self.batches = Sf36Batches(file.instrument, value_set)

    def lines(self, rows: Sequence[Row]) -> list[str]:
        """Each form's cells, joined as CSV."""
        if self.batches is None:
            return list(map(self._line, rows))
        values, gaps = self.batches.score([row.codes for row in rows])
        for row, gap in zip(rows, gaps, strict=True):
            if gap not in self.reasons:  # The engine explains the first form that has each kind of gap.
                self.reasons[gap] = self._why(self._score(row))
        columns = [map(spell, values[key]) for key, spell in self.spellings.items()]
        reasons = map(self.reasons.__getitem__, gaps)
        return [",".join(cells) + self.ending for cells in zip(*columns, reasons, strict=True)]

    def _line(self, row: Row) -> str:
        scores = self._score(row)
        cells = [self.spellings[key](value) for key, value in scores.values.items()]
        cells += ["" if scores.values[key] is None else APPROXIMATE for key in self.approximations]
        return f"{','.join(cells)},{self._why(scores)}{self.ending}"

    def _score(self, row: Row) -> engine.Scores:
        answers = self.file.answers(row.codes)
        if isinstance(self.file, OwnFile):
            answers = self.file.as_asked(self.file.instrument, answers, row.number) or {}
        return self.method.score(answers, self.value_set)

    def _why(self, scores: engine.Scores) -> str:
        return quote_for_csv(why_empty(self.method, scores.reasons)) if scores.reasons else ""


class _Spellings(dict[float | str | None, str]):
    """Most scores take few values, and to look one up is much faster than to spell it."""

    def __missing__(self, value: float | str | None) -> str:
        text = "" if value is None else value if isinstance(value, str) else format_number(value)
        if len(self) < SPELLINGS_KEPT:
            self[value] = text
        return text
