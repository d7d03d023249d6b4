"""A row per participant and utility measure."""

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

from scoring.exports.batch import Row, batches_of_rows
from scoring.exports.options import TIMES
from scoring.exports.people import pseudonym
from scoring.exports.selection import Selection
from scoring.exports.table import Column, ExportTable, Kind
from scoring.exports.tables import facts
from scoring.exports.tables.instrument import VALUE_SET_STATUSES
from scoring.reports.qalys import participant_qalys
from scoring.score_notes import APPROXIMATE


def qalys_table(selection: Selection) -> ExportTable:
    participant, site, arm, *fields = facts.person_columns(selection)
    statuses = VALUE_SET_STATUSES | {APPROXIMATE: "No value set: the profile mean stands in for the utility"}
    columns = [
        participant,
        facts.instrument_column(selection),
        Column("baseline_utility", Kind.NUMBER, "Utility at the first visit"),
        Column("qalys", Kind.NUMBER, "Quality-adjusted life years (QALYs)"),
        Column("qalys_discounted", Kind.NUMBER, "QALYs, discounted after the first year"),
        Column("why", Kind.TEXT, "Why the QALYs are empty"),
        site,
        arm,
        Column("first_visit", Kind.TEXT, "Visit at which the QALYs start"),
        Column("last_visit", Kind.TEXT, "Visit at which the QALYs end"),
        Column("years", Kind.NUMBER, "Years covered, any after death included"),
        Column("time", Kind.TEXT, "What timed the utilities", TIMES),
        Column("visits_bridged", Kind.INTEGER, "Number of visits between with no utility"),
        Column("forms_outside_window", Kind.INTEGER, "Number of utilities used from outside their window"),
        Column("died_in_period", Kind.INTEGER, "Died by the planned day of the last visit", facts.NO_OR_YES),
        Column("discount_rate", Kind.NUMBER, "Yearly discount rate"),
        Column("value_set", Kind.TEXT, "Value set behind the utilities"),
        Column("value_set_status", Kind.TEXT, "Status of the value set", statuses),
    ]
    # A field may have the key `years`, which means something else in this table.
    own = {column.name for column in columns}
    columns += [replace(each, name=f"field_{each.name}") if each.name in own else each for each in fields]
    return ExportTable("qalys", columns, batches_of_rows(_rows(selection)), selection.participants.count)


def _rows(selection: Selection) -> Iterator[Row]:
    access, options = selection.access, selection.options
    results = participant_qalys(
        access,
        until=options.until,
        time=options.time,
        site_ids=[site.pk for site in options.sites] or None,
        instruments=options.instruments or None,
    )
    fields = selection.field_cells()
    rows = [
        (
            pseudonym(result.participant.pk) if options.deidentify else result.participant.code,
            result.instrument.key,
            result.baseline_utility,
            result.qalys,
            result.qalys_discounted,
            result.why,
            result.participant.site.code,
            result.participant.arm.code if access.sees_arms and result.participant.arm else None,
            result.first.code,
            result.until.code,
            result.years,
            result.time,
            result.visits_bridged,
            result.forms_outside_window,
            int(result.died),
            access.study.discount_rate,
            result.value_set,
            result.value_set_status,
            *fields[result.participant.pk],
        )
        for result in results
    ]
    yield from sorted(rows, key=itemgetter(0))
