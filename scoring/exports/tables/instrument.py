"""One instrument's columns, from the definitions that ask and score it."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

from scoring import engine
from scoring.exports.batch import Batch, Row, by_column
from scoring.exports.people import Person
from scoring.exports.selection import Selection
from scoring.exports.stored_forms import Form, ValueReader
from scoring.exports.table import Column, Kind
from scoring.models import StudyValueSet
from scoring.score_notes import APPROXIMATE, approximations, why_empty
from surveys.instruments import Instrument
from surveys.markup import to_plain
from surveys.models import Wording
from surveys.wording_choice import current_wording

VALUE_SET_STATUSES = {
    "provisional": "Not yet compared with the published table",
    "signed off": "Compared with the study's licensed copy by its coordinator",
    "checked": "Compared with the source that it names",
    "supplied": "The study's own table",
}


class InstrumentColumns:
    def __init__(self, selection: Selection, instrument: Instrument) -> None:
        self.selection, self.instrument = selection, instrument
        study, method = selection.study, engine.method_of(instrument)
        scores, approximate = [score.key for score in method.scores], approximations(method)
        self._read_scores = ValueReader(scores)
        self._approximate_at = [scores.index(key) for key in approximate]
        self._why = lru_cache(maxsize=30_000)(lambda reasons: why_empty(method, json.loads(reasons)) or None)
        self._has_scores, self._has_utility = bool(scores), method.has_utility
        offered = StudyValueSet.offered(study, instrument.key) if method.has_utility else {}
        self._statuses = {key: value_set.status for key, value_set in offered.items()}
        self._wording = current_wording(study, instrument, study.language) or Wording.practice(instrument)
        self.columns = [
            *self._answer_columns(),
            *map(self._score_column, method.scores),
            *(self._text(f"{key}_status", f"Marks {key} as {APPROXIMATE}") for key in approximate),
            *[self._text("why", "Why scores are empty")] * self._has_scores,
        ]
        if method.has_utility:
            self.columns += [
                self._text("value_set", "Value set behind the utility"),
                self._text("value_set_status", "Status of the value set", VALUE_SET_STATUSES),
            ]

    def of_final(self, people: Sequence[Person], forms: Sequence[Form]) -> tuple[Batch, Batch]:
        """Return the facts from `items_answered` to `skipped`, and then the cells of `columns`."""
        counts, answers = self._counts_and_answers(people, forms)
        return counts, [*answers, *(self._results(forms) if self._has_scores else ())]

    def _counts_and_answers(self, people: Sequence[Person], forms: Sequence[Form]) -> tuple[Batch, Batch]:
        answers = self._read_answers([form.answers for form in forms])
        unanswered = [codes.count(None) for codes in zip(*answers, strict=True)]
        online = [
            _blanks(form, blank) if form.source == "web" else (None, None, None)
            for form, blank in zip(forms, unanswered, strict=True)
        ]
        return [[len(answers) - blank for blank in unanswered], *by_column(online)], answers

    @cached_property
    def _read_answers(self) -> ValueReader:
        return ValueReader(self.instrument.items)

    def _results(self, forms: Sequence[Form]) -> Batch:
        scores = self._read_scores([form.scores for form in forms if form.scores])
        marks = [
            [None if score is None else APPROXIMATE for score in scores[at]] for at in self._approximate_at
        ]
        cells = [*scores, *marks, [self._why(form.reasons) for form in forms]]
        if self._has_utility:
            value_sets = [form.value_set for form in forms]
            cells += [value_sets, list(map(self._statuses.get, value_sets))]
        return cells

    def _answer_columns(self) -> Iterator[Column]:
        wording = self._wording
        source = "practice wording" if wording.is_practice else f"wording version {wording.version}"
        for section in self.instrument.sections:
            stem = f"Asked under: {self._words(section.stem_key)} " if section.stem_key else ""
            for item in section.items:
                yield Column(
                    self.instrument.column(item.key),
                    Kind.INTEGER,
                    f"{self.instrument.name}, {item.key}: {self._words(item.key)}",
                    dict(zip(item.codes, item.labels or map(self._words, item.option_keys), strict=True)),
                    note=f"{stem}Text from {source} ({wording.language}).",
                )

    def _words(self, key: str) -> str:
        return " ".join(to_plain(self._wording.texts.get(key, "")).split())

    def _score_column(self, score: engine.ScoreDefinition) -> Column:
        return Column(
            self.instrument.column(score.key),
            Kind.TEXT if score.is_text else Kind.NUMBER,
            f"{self.instrument.name}: {score.label}",
            range=score.range,
            note=score.missing_rule
            if score.is_text
            else f"{score.better.capitalize()} is better. {score.missing_rule}",
        )

    def _text(self, name: str, label: str, codes: dict[str, str] | None = None) -> Column:
        return Column(
            self.instrument.column(name), Kind.TEXT, f"{self.instrument.name}: {label}", codes or {}
        )


def _blanks(form: Form, unanswered: int) -> Row:
    skipped = form.left_out()
    return (len(skipped), unanswered - len(skipped), " ".join(skipped))
