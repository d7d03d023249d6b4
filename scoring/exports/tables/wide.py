"""Forms side by side: a row per visit, or a row per participant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from scoring.exports.names import visit_suffixes
from scoring.exports.people import Person
from scoring.exports.selection import Selection
from scoring.exports.stored_forms import Form
from scoring.exports.table import Column, Kind, Row, Table
from scoring.exports.tables import facts
from scoring.exports.tables.instrument import InstrumentColumns

PARTICIPANT_COLUMNS = (
    Column("enrolled", Kind.DATE, "Day of enrolment, which is study day 0", identifying=True),
    replace(facts.AGE, name="age_at_enrolment", label="Age at enrolment, in whole years"),
    Column("withdrawn", Kind.DATE, "Day of withdrawal", identifying=True),
    Column("withdrawn_day", Kind.INTEGER, "Day of withdrawal, in days from enrolment"),
    Column("died", Kind.DATE, "Day of death", identifying=True),
    Column("died_day", Kind.INTEGER, "Day of death, in days from enrolment"),
)


class _VisitColumns:
    def __init__(self, blocks: Sequence[InstrumentColumns], form_facts: facts.FormFacts) -> None:
        self.blocks, self.form_facts = blocks, form_facts
        self.columns = [facts.DUE_DATE, facts.DUE_DAY, facts.AGE]
        for block in blocks:
            instrument = block.instrument
            self.columns += [
                replace(
                    column, name=instrument.column(column.name), label=f"{instrument.name}: {column.label}"
                )
                for column in (facts.DATE, *facts.FACTS)
            ]
            self.columns += block.columns

    def values(self, person: Person, forms: Sequence[Form]) -> Row:
        if not forms:
            return [None] * len(self.columns)
        due = forms[0].due
        first_answered = min((form.date for form in forms if form.scores and form.date), default=due)
        row: list[Any] = [due, person.study_day(due), person.age_on(first_answered)]
        by_instrument = {form.instrument: form for form in forms}
        for block in self.blocks:
            form = by_instrument.get(block.instrument.key)
            if form is None:
                row += (None, *[None] * len(facts.FACTS), *block.empty)
            elif form.scores:
                answers = block.read_answers(form.answers)
                about = self.form_facts.of_final(person, form, answers)
                row += (form.date, *about, *answers, *block.results(form))
            else:
                row += (None, *self.form_facts.of_unfinished(form), *block.empty)
        return row


def visits_table(selection: Selection) -> Table:
    blocks = [InstrumentColumns(selection.study, instrument) for instrument in selection.instruments]
    visit = _VisitColumns(blocks, facts.FormFacts(selection))
    codes = {timepoint.pk: timepoint.code for timepoint in selection.timepoints}

    def rows() -> Iterator[Row]:
        for person, forms in selection.forms_by_person(selection.instruments):
            for timepoint_id, own in _by_timepoint(forms).items():
                yield (person.name, person.site, person.arm, codes[timepoint_id], *visit.values(person, own))

    columns = [*facts.person_columns(selection), facts.visit_column(selection), *visit.columns]
    return Table("visits", columns, rows(), selection.forms.values("visit").distinct().count)


def participants_table(selection: Selection) -> Table:
    blocks = {each.key: InstrumentColumns(selection.study, each) for each in selection.instruments}
    form_facts = facts.FormFacts(selection)
    columns = [*facts.person_columns(selection), *PARTICIPANT_COLUMNS]
    visits = {}
    # Named among all the study's visits, so that a filter changes no name.
    every = list(selection.study.timepoints.order_by("pk"))
    suffixes = dict(zip(every, visit_suffixes(timepoint.code for timepoint in every), strict=True))
    for timepoint in selection.timepoints:
        if asked := selection.instruments_at(timepoint):
            visit = visits[timepoint.pk] = _VisitColumns([blocks[each.key] for each in asked], form_facts)
            columns += [
                replace(
                    each, name=f"{each.name}_{suffixes[timepoint]}", label=f"[{timepoint.code}] {each.label}"
                )
                for each in visit.columns
            ]

    def rows() -> Iterator[Row]:
        for person, forms in selection.forms_by_person(selection.instruments):
            row: list[Any] = [person.name, person.site, person.arm]
            row += (person.enrolled, person.age_on(person.enrolled))
            row += (person.withdrawn, person.study_day(person.withdrawn))
            row += (person.died, person.study_day(person.died))
            own = _by_timepoint(forms)
            for timepoint_id, visit in visits.items():
                row += visit.values(person, own.get(timepoint_id, ()))
            yield row

    return Table("participants", columns, rows(), selection.participants.count)


def _by_timepoint(forms: Sequence[Form]) -> dict[int, list[Form]]:
    return {pk: list(own) for pk, own in groupby(forms, key=lambda form: form.timepoint_id)}
