"""One instrument's columns, from the definitions that ask and score it."""

import json
from collections.abc import Sequence
from functools import lru_cache

from participants.models import Study
from scoring import engine
from scoring.exports.batch import Batch
from scoring.exports.stored_forms import Form, ValueReader
from scoring.exports.table import Column, Kind
from scoring.models import StudyValueSet
from scoring.score_notes import APPROXIMATE, approximations, why_empty
from surveys.instruments import Instrument, Item, Section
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
    def __init__(self, study: Study, instrument: Instrument) -> None:
        self.instrument = instrument
        method = engine.get_method(instrument.key)
        scores, approximate = [score.key for score in method.scores], approximations(method)
        self._read_answers, self._read_scores = ValueReader(instrument.items), ValueReader(scores)
        self._approximate_at = [scores.index(key) for key in approximate]
        self._why = lru_cache(maxsize=30_000)(lambda reasons: why_empty(method, json.loads(reasons)) or None)
        self._has_utility = method.has_utility
        offered = StudyValueSet.offered(study, instrument.key) if method.has_utility else {}
        self._statuses = {key: value_set.status for key, value_set in offered.items()}

        wording = current_wording(study, instrument, study.language) or Wording.practice(instrument)
        self.columns = [
            *(self._item_column(item, part, wording) for part in instrument.sections for item in part.items),
            *map(self._score_column, method.scores),
            *(self._text(f"{key}_status", f"Marks {key} as {APPROXIMATE}") for key in approximate),
            self._text("why", "Why scores are empty"),
        ]
        if method.has_utility:
            self.columns += [
                self._text("value_set", "Value set behind the utility"),
                self._text("value_set_status", "Status of the value set", VALUE_SET_STATUSES),
            ]

    def answers(self, forms: Sequence[Form]) -> Batch:
        return self._read_answers([form.answers for form in forms])

    def results(self, forms: Sequence[Form]) -> Batch:
        """What follows the answers. Only final forms have any."""
        scores = self._read_scores([form.scores for form in forms if form.scores])
        marks = [
            [None if score is None else APPROXIMATE for score in scores[at]] for at in self._approximate_at
        ]
        cells = [*scores, *marks, [self._why(form.reasons) for form in forms]]
        if self._has_utility:
            value_sets = [form.value_set for form in forms]
            cells += [value_sets, list(map(self._statuses.get, value_sets))]
        return cells

    def _item_column(self, item: Item, section: Section, wording: Wording) -> Column:
        def text(key: str) -> str:
            return " ".join(to_plain(wording.texts.get(key, "")).split())

        labels = item.labels or [text(item.option_key(code)) for code in item.codes]
        source = "practice wording" if wording.is_practice else f"wording version {wording.version}"
        stem = f"Asked under: {text(section.stem_key)} " if section.stem_key else ""
        return Column(
            self.instrument.column(item.key),
            Kind.INTEGER,
            f"{self.instrument.name}, {item.key}: {text(item.key)}",
            dict(zip(item.codes, labels, strict=True)),
            note=f"{stem}Text from {source} ({wording.language}).",
        )

    def _score_column(self, score: engine.ScoreDefinition) -> Column:
        return Column(
            self.instrument.column(score.key),
            Kind.TEXT if score.is_text else Kind.NUMBER,
            f"{self.instrument.name}: {score.label}",
            range=score.range,
            note=score.missing_rule if score.is_text else f"Higher is better. {score.missing_rule}",
        )

    def _text(self, name: str, label: str, codes: dict[str, str] | None = None) -> Column:
        return Column(
            self.instrument.column(name), Kind.TEXT, f"{self.instrument.name}: {label}", codes or {}
        )
