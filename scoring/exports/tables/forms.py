"""A row per form."""

from collections.abc import Iterator, Sequence

from scoring.exports.batch import Batch, by_column, empty, in_batches, in_groups
from scoring.exports.people import Person
from scoring.exports.selection import Selection
from scoring.exports.stored_forms import Form
from scoring.exports.table import ExportTable
from scoring.exports.tables import facts
from scoring.exports.tables.instrument import InstrumentColumns
from scoring.exports.tables.own_form import columns_of
from surveys.instruments import Instrument


def forms_table(selection: Selection) -> ExportTable:
    return _table("forms", selection, selection.instruments)


def forms_tables_by_instrument(selection: Selection) -> list[ExportTable]:
    return [_table(instrument.key, selection, [instrument]) for instrument in selection.instruments]


def _table(name: str, selection: Selection, instruments: Sequence[Instrument]) -> ExportTable:
    blocks = [columns_of(selection, instrument) for instrument in instruments]
    columns = [
        *facts.person_columns(selection),
        facts.visit_column(selection),
        facts.DATE,
        facts.instrument_column(selection),
        *facts.FACTS,
        facts.DUE_DATE,
        facts.DUE_DAY,
        facts.AGE,
        *(column for block in blocks for column in block.columns),
    ]
    forms = selection.forms.filter(instrument__in=[instrument.key for instrument in instruments])
    return ExportTable(name, columns, _batches(selection, blocks), forms.count)


def _batches(selection: Selection, blocks: Sequence[InstrumentColumns]) -> Iterator[Batch]:
    visits = {timepoint.pk: timepoint.code for timepoint in selection.timepoints}
    form_facts = facts.FormFacts(selection)
    by_instrument = {block.instrument.key: block for block in blocks}

    def cells_of(instrument: str | None, owned: Sequence[tuple[Person, Form]]) -> Batch:
        """Of one instrument's final forms or, with no instrument, of forms that are not final."""
        people, forms = by_column(owned)
        own: Batch = ()
        if instrument:
            days, block = [form.date for form in forms], by_instrument[instrument]
            counts, own = block.of_final(people, forms)
            about = form_facts.of_final(people, forms, counts)
        else:
            days, about = [None] * len(forms), form_facts.of_unfinished(forms)
        due = [form.due for form in forms]
        cells = [
            *facts.of_people(people),
            [visits[form.timepoint_id] for form in forms],
            days,
            [form.instrument for form in forms],
            *about,
            due,
            list(map(Person.study_day, people, due)),
            list(map(Person.age_on, people, days if instrument else due)),
        ]
        for key, block in by_instrument.items():
            cells += own if key == instrument else empty(len(block.columns), len(forms))
        return cells

    def in_order(owned: Sequence[tuple[Person, Form]]) -> Batch:
        return in_groups(owned, [form.instrument if form.scores else None for _, form in owned], cells_of)

    found = selection.forms_by_person([block.instrument for block in blocks])
    yield from in_batches(((person, form) for person, forms in found for form in forms), in_order)
