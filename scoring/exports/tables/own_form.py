"""The columns of a study's own form, whose items have many types and whose forms have versions."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from core.errors import QolectError
from scoring.exports.batch import Batch, Row, by_column
from scoring.exports.people import Person, days_from_enrolment
from scoring.exports.selection import Selection
from scoring.exports.stored_forms import Form
from scoring.exports.table import Column, Kind
from scoring.exports.tables.facts import NO_OR_YES
from scoring.exports.tables.instrument import InstrumentColumns
from surveys.instruments import Answers, Instrument, Item
from surveys.instruments.own_forms import RESERVED_KEYS

_KINDS = {
    "integer": Kind.INTEGER,
    "scale": Kind.INTEGER,
    "number": Kind.EXACT,
    "date": Kind.DATE,
    "text": Kind.TEXT,
}


def columns_of(selection: Selection, instrument: Instrument) -> InstrumentColumns:
    return (OwnFormColumns if instrument.is_own else InstrumentColumns)(selection, instrument)


class OwnFormColumns(InstrumentColumns):
    def _answer_columns(self) -> Iterator[Column]:
        form = self.instrument
        yield Column(
            form.column("version"),
            Kind.INTEGER,
            f"{form.name}: Version in which it was answered",
            range=(1, form.version),
        )
        for item in form.items.values():
            yield from self._item_columns(item)

    def _counts_and_answers(self, people: Sequence[Person], forms: Sequence[Form]) -> tuple[Batch, Batch]:
        counts, rows = [], []
        for person, form in zip(people, forms, strict=True):
            if form.version > self.instrument.version:
                raise QolectError(f"{self.instrument.name} was changed during the export. Export it again.")
            asked, stored = self._version(form.version), json.loads(form.answers)
            shown = asked.shown(stored)
            answers = {key: value for key, value in stored.items() if key in shown}
            counts.append(_counts(form, [key for key in asked.items if key in shown], answers))
            rows.append([asked.version, *self._cells(person, asked, answers)])
        return by_column(counts), by_column(rows)

    def _version(self, number: int) -> Instrument:
        return self.selection.catalogue.as_answered(self.instrument.key, number)

    def _cells(self, person: Person, asked: Instrument, answers: Answers) -> Iterator[Any]:
        for key, item in self.instrument.items.items():
            value = answers.get(key)
            if value is None:
                yield from [None] * len(item.columns)
            elif item.type == "choices":
                offered = asked.items[key].codes
                yield from (int(code in value) if code in offered else None for code in item.codes)
            elif item.type == "date":
                day = date.fromisoformat(value)
                yield (
                    days_from_enrolment(day, person.enrolled, deidentified=True)
                    if person.deidentified
                    else day
                )
            else:
                yield value if item.is_numeric else str(value)

    def _item_columns(self, item: Item) -> Iterator[Column]:
        form, question = self.instrument, self._words(item.key)
        label = f"{form.name}, {item.key}: {question}"
        names = {code: self._words(item.option_key(code)) for code in item.codes}
        column = Column(form.column(item.key), _kind(item), label, note=self._note(item))
        if item.type == "choices":
            for name, code in item.columns.items():
                # The choice comes first, because Stata cuts a label short.
                label = f"{form.name}, {item.key} ({names[code]}): {question}"
                yield Column(form.column(name), Kind.INTEGER, label, NO_OR_YES, note=self._note(item, code))
        elif item.type == "choice":
            codes = {code if item.is_numeric else str(code): name for code, name in names.items()}
            yield replace(column, codes=codes, is_choice=True)
        elif item.type == "date" and self.selection.options.deidentify:
            # No key has three _ in a row, so the second name is always free.
            is_taken = f"{item.key}_day" in (
                *RESERVED_KEYS,
                *form.items,
                *(score.key for score in form.scores),
            )
            name = column.name + ("___day" if is_taken else "_day")
            yield replace(column, name=name, kind=Kind.INTEGER, label=f"{label} (in days from enrolment)")
        else:
            extent = (item.min, item.max) if item.is_numeric else None
            yield replace(column, range=extent, identifying=item.type == "text")

    def _note(self, item: Item, code: Any = None) -> str:
        notes = []
        if item.show_if:
            notes.append(f"Shown if {' '.join(item.show_if.text.split())}.")
        ends = zip((item.min, item.max), map(self._words, item.end_keys), strict=False)
        notes += [f"{point} is “{words}”." for point, words in ends if words]
        if item.type == "date" and (item.min or item.max) and not self.selection.options.deidentify:
            notes.append(f"Takes {item.takes}.")
        if item.type == "text":
            notes.append("Free text.")
        earlier = [self._version(number).items.get(item.key) for number in range(1, self.instrument.version)]
        lacking = sum(old is None or (code is not None and code not in old.codes) for old in earlier)
        if lacking:
            notes.append(f"Asked from version {lacking + 1}.")
        condition = item.show_if and item.show_if.text
        for number, old in enumerate(earlier, start=1):
            if old and (old.show_if and old.show_if.text) != condition:
                when = f"if {' '.join(old.show_if.text.split())}" if old.show_if else "always"
                notes.append(f"In version {number} it was shown {when}.")
        return " ".join(notes)


def _kind(item: Item) -> Kind:
    if not item.codes:
        return _KINDS[item.type]
    if not item.is_numeric:
        return Kind.TEXT
    return Kind.INTEGER if all(isinstance(code, int) for code in item.codes) else Kind.EXACT


def _counts(form: Form, shown: Sequence[str], answers: Answers) -> Row:
    """An item that was not shown, or that the form's version lacks, is neither skipped nor unreached."""
    if form.source != "web":
        return (len(answers), None, None, None)
    left_out = set(form.left_out())
    skipped = [key for key in shown if key in left_out]
    return (len(answers), len(skipped), len(shown) - len(answers) - len(skipped), " ".join(skipped))
