"""Forms side by side: a row per visit, or a row per participant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from scoring.exports.batch import Batch, Row, by_column, empty, in_batches, in_groups
from scoring.exports.names import visit_suffixes
from scoring.exports.people import Person
from scoring.exports.selection import Selection
from scoring.exports.stored_forms import Form
from scoring.exports.table import Column, ExportTable, Kind
from scoring.exports.tables import facts
from scoring.exports.tables.instrument import InstrumentColumns
from scoring.exports.tables.own_form import columns_of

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

    def cells(self, people: Sequence[Person], visits: Sequence[Sequence[Form]]) -> Batch:
        """Each visit is one person's forms at it, of which there may be none."""
        cells = list(by_column(map(_planned, people, visits)))
        by_instrument = [{form.instrument: form for form in forms} for forms in visits]
        for block in self.blocks:
            forms = [each.get(block.instrument.key) for each in by_instrument]
            states = ["none" if form is None else "final" if form.scores else "unfinished" for form in forms]
            cells += in_groups(list(zip(people, forms, strict=True)), states, partial(self._of_forms, block))
        return cells

    def _of_forms(
        self, block: InstrumentColumns, state: str, owned: Sequence[tuple[Person, Form | None]]
    ) -> Batch:
        people, forms = by_column(owned)
        if state == "final":
            counts, own = block.of_final(people, forms)
            about = self.form_facts.of_final(people, forms, counts)
            return [[form.date for form in forms], *about, *own]
        if state == "unfinished":
            about = self.form_facts.of_unfinished(forms)
            return [*empty(1, len(forms)), *about, *empty(len(block.columns), len(forms))]
        return empty(1 + len(facts.FACTS) + len(block.columns), len(forms))


def _planned(person: Person, forms: Sequence[Form]) -> Row:
    if not forms:
        return (None, None, None)
    due = forms[0].due
    first_answered = min((form.date for form in forms if form.scores and form.date), default=due)
    return (due, person.study_day(due), person.age_on(first_answered))


def visits_table(selection: Selection) -> ExportTable:
    blocks = [columns_of(selection, instrument) for instrument in selection.instruments]
    visit = _VisitColumns(blocks, facts.FormFacts(selection))
    codes = {timepoint.pk: timepoint.code for timepoint in selection.timepoints}

    def visits() -> Iterator[tuple[Person, str, list[Form]]]:
        for person, forms in selection.forms_by_person(selection.instruments):
            for timepoint_id, own in _by_timepoint(forms).items():
                yield person, codes[timepoint_id], own

    def cells_of(found: Sequence[tuple[Person, str, list[Form]]]) -> Batch:
        people, visit_codes, forms = by_column(found)
        return [*facts.of_people(people), visit_codes, *visit.cells(people, forms)]

    columns = [*facts.person_columns(selection), facts.visit_column(selection), *visit.columns]
    count = selection.forms.values("visit").distinct().count
    return ExportTable("visits", columns, in_batches(visits(), cells_of), count)


def participants_table(selection: Selection) -> ExportTable:
    blocks = {each.key: columns_of(selection, each) for each in selection.instruments}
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

    def cells_of(found: Sequence[tuple[Person, list[Form]]]) -> Batch:
        people, forms = by_column(found)
        cells = [*facts.of_people(people), *by_column(map(_in_study, people))]
        by_timepoint = list(map(_by_timepoint, forms))
        for timepoint_id, visit in visits.items():
            cells += visit.cells(people, [own.get(timepoint_id, ()) for own in by_timepoint])
        return cells

    found = selection.forms_by_person(selection.instruments)
    return ExportTable("participants", columns, in_batches(found, cells_of), selection.participants.count)


def _in_study(person: Person) -> Row:
    """The cells of PARTICIPANT_COLUMNS."""
    return (
        person.enrolled,
        person.age_on(person.enrolled),
        person.withdrawn,
        person.study_day(person.withdrawn),
        person.died,
        person.study_day(person.died),
    )


def _by_timepoint(forms: Sequence[Form]) -> dict[int, list[Form]]:
    return {pk: list(own) for pk, own in groupby(forms, key=lambda form: form.timepoint_id)}
