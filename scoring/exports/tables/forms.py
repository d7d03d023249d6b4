"""A row per form."""

from collections.abc import Iterator, Sequence

from scoring.exports.selection import Selection
from scoring.exports.table import Row, Table
from scoring.exports.tables import facts
from scoring.exports.tables.instrument import InstrumentColumns
from surveys.instruments import Instrument


def forms_table(selection: Selection) -> Table:
    return _table("forms", selection, selection.instruments)


def forms_tables_by_instrument(selection: Selection) -> list[Table]:
    return [_table(instrument.key, selection, [instrument]) for instrument in selection.instruments]


def _table(name: str, selection: Selection, instruments: Sequence[Instrument]) -> Table:
    blocks = [InstrumentColumns(selection.study, instrument) for instrument in instruments]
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
    return Table(name, columns, _rows(selection, blocks), forms.count)


def _rows(selection: Selection, blocks: Sequence[InstrumentColumns]) -> Iterator[Row]:
    visits = {timepoint.pk: timepoint.code for timepoint in selection.timepoints}
    form_facts = facts.FormFacts(selection)
    # Each instrument's own columns, between the empty ones of the others.
    layout = {
        block.instrument.key: (_empty(blocks[:index]), block, _empty(blocks[index + 1 :]))
        for index, block in enumerate(blocks)
    }
    for person, forms in selection.forms_by_person([block.instrument for block in blocks]):
        for form in forms:
            before, block, after = layout[form.instrument]
            if form.scores:
                day, answers, results = form.date, block.read_answers(form.answers), block.results(form)
                about = form_facts.of_final(person, form, answers)
            else:
                day, answers, results = None, (), block.empty
                about = form_facts.of_unfinished(form)
            yield [
                person.name,
                person.site,
                person.arm,
                visits[form.timepoint_id],
                day,
                form.instrument,
                *about,
                form.due,
                person.study_day(form.due),
                person.age_on(day or form.due),
                *before,
                *answers,
                *results,
                *after,
            ]


def _empty(blocks: Sequence[InstrumentColumns]) -> Row:
    return [cell for block in blocks for cell in block.empty]
