"""Each participant's QALYs. docs/results.md states the rules."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal, NamedTuple

from django.db.models.fields.json import KeyTransform

from core.errors import QolectError
from participants.access import Access
from participants.models import Participant, Study, Timepoint
from scoring import engine
from scoring.models import StudyValueSet
from scoring.reports.area import DAYS_IN_YEAR, area_under
from surveys.instruments import Instrument
from surveys.models import Administration, Catalogue

Time = Literal["planned", "actual"]
# This score stands in for the utility where a study has no table and allows an approximation.
STAND_IN = "profile_mean"


class Utility(NamedTuple):
    day: date
    utility: float
    outside_window: bool


# The key is the timepoint.
Utilities = dict[int, Utility]


@dataclass(frozen=True)
class ParticipantQalys:
    participant: Participant
    instrument: Instrument
    # The area is taken between these two visits.
    first: Timepoint
    until: Timepoint
    # This is empty without a table, or `profile_mean` and `approximate` where that score stands in.
    value_set: str
    value_set_status: str
    approximate: bool
    # An own form's utility has no value set, and lacks none.
    lacks_value_set: bool
    baseline_utility: float | None
    # A death counts only on or before the planned day of `until`.
    died: bool
    # The curve of somebody who died is always timed by `actual` dates.
    time: Time
    qalys: float | None = None
    qalys_discounted: float | None = None
    # The years covered include any time after death.
    years: float | None = None
    visits_bridged: int | None = None
    forms_outside_window: int | None = None
    # This says why there are no QALYs. It names no participant, so equal reasons can be counted.
    why: str = ""


@dataclass(frozen=True)
class _Span:
    """What is the same for every participant's curve of one instrument."""

    instrument: Instrument
    # This is the key of the score that is read as the utility.
    score: str
    timepoints: list[Timepoint]
    until: Timepoint
    value_set: StudyValueSet | None
    approximate: bool
    discount_rate: float


def utility_instruments(schedule: Collection[Timepoint]) -> list[Instrument]:
    """Return the instruments and own forms that these visits of one study ask, and that give a utility."""
    return [instrument for instrument, _ in _utilities(schedule)]


def _utilities(schedule: Collection[Timepoint]) -> list[tuple[Instrument, engine.ScoreDefinition]]:
    if not schedule:
        return []
    catalogue = Catalogue(next(iter(schedule)).study_id)
    planned = {key for timepoint in schedule for key in timepoint.forms}
    asked = [catalogue[key] for key in catalogue if key in planned]
    return [(each, utility) for each in asked if (utility := engine.method_of(each).utility)]


def participant_qalys(
    access: Access,
    *,
    until: Timepoint | None = None,
    time: Time = "planned",
    site_ids: Collection[int] | None = None,
    instruments: Collection[str] | None = None,
) -> Iterator[ParticipantQalys]:
    """Give one result per participant and utility instrument planned for them, in order of their codes.

    Without `until`, each instrument runs to the last visit that asks it. `instruments` are keys.
    The participant comes with site and arm; hiding the arm from the blinded is the caller's job.
    """
    study = access.study
    if until and not until.scheduled:
        raise QolectError(f"QALYs run to a visit of the schedule, and {until.code} is not one.")
    participants = study.participants.filter(access.at_sites("site"))
    if site_ids is not None:
        participants = participants.filter(site__in=site_ids)
    spans = _spans(study, until, instruments)
    forms = Administration.objects.standing().filter(
        visit__participant__in=participants, visit__timepoint__scheduled=True
    )
    utilities: dict[tuple[int, str], Utilities] = defaultdict(dict)
    for span in spans:
        key = span.instrument.key
        score = KeyTransform(span.score, "score__values")
        rows = forms.filter(instrument=key).values_list(
            *("visit__participant", "visit__timepoint", "date", "visit__opens", "visit__closes"),
            *(score, "score__value_set"),
        )
        for participant_id, timepoint_id, day, opens, closes, utility, value_set in rows:
            found = utilities[participant_id, key]
            # A switch of value set between two queries must not put one set's name on another's utilities.
            if utility is not None and value_set == (span.value_set.key if span.value_set else ""):
                found[timepoint_id] = Utility(day, float(utility), not opens <= day <= closes)
    return (
        _qalys(participant, span, utilities[participant.pk, span.instrument.key], time)
        for participant in participants.select_related("site", "arm")
        for span in spans
        if (participant.pk, span.instrument.key) in utilities
    )


def _spans(study: Study, until: Timepoint | None, wanted: Collection[str] | None) -> list[_Span]:
    schedule = list(study.schedule)
    value_sets = StudyValueSet.used_by(study.pk)
    spans = []
    for instrument, utility in _utilities(schedule):
        if wanted is None or instrument.key in wanted:
            asked = [timepoint for timepoint in schedule if instrument.key in timepoint.forms]
            value_set = value_sets.get(instrument.key)
            method = engine.method_of(instrument)
            has_stand_in = method.has_utility and any(score.key == STAND_IN for score in method.scores)
            approximate = value_set is None and study.approximate_qalys and has_stand_in
            score = STAND_IN if approximate else utility.key
            spans.append(
                _Span(
                    instrument, score, asked, until or asked[-1], value_set, approximate, study.discount_rate
                )
            )
    return spans


def _qalys(participant: Participant, span: _Span, utilities: Utilities, time: Time) -> ParticipantQalys:
    first, until = span.timepoints[0], span.until
    planned = {each.pk: participant.enrolled + timedelta(each.day) for each in (*span.timepoints, until)}
    death = participant.died if participant.died and participant.died <= planned[until.pk] else None
    value_set, status = (span.value_set.key, span.value_set.status) if span.value_set else ("", "")
    result = ParticipantQalys(
        participant=participant,
        instrument=span.instrument,
        first=first,
        until=until,
        value_set=STAND_IN if span.approximate else value_set,
        value_set_status="approximate" if span.approximate else status,
        approximate=span.approximate,
        lacks_value_set=not (span.value_set or span.approximate or span.instrument.is_own),
        baseline_utility=utilities[first.pk].utility if first.pk in utilities else None,
        died=death is not None,
        time="actual" if death else time,
    )
    if why := _obstacle(result, span, utilities, planned):
        return replace(result, why=why)

    within = span.timepoints[: span.timepoints.index(until) + 1]
    curve = [
        (utilities[each.pk].day if result.time == "actual" else planned[each.pk], utilities[each.pk].utility)
        for each in within
        if each.pk in utilities
    ]
    if death:
        curve += [(death, 0.0), (planned[until.pk], 0.0)]
    start, end = curve[0][0], death or curve[-1][0]
    if any(not start <= day <= end for day, _ in (curve[:-1] if death else curve)):
        return replace(result, why="the dates are out of order")
    # Windows may overlap, so that two middle visits were answered the other way round.
    curve.sort(key=lambda reading: reading[0])
    points = [((day - start).days / DAYS_IN_YEAR, utility) for day, utility in curve]
    return replace(
        result,
        qalys=area_under(points),
        qalys_discounted=area_under(points, discount_rate=span.discount_rate),
        years=points[-1][0],
        visits_bridged=sum(
            each.pk not in utilities and not (death and death <= planned[each.pk]) for each in within
        ),
        forms_outside_window=sum(
            utilities[each.pk].outside_window for each in within if each.pk in utilities
        ),
    )


def _obstacle(
    result: ParticipantQalys, span: _Span, utilities: Utilities, planned: Mapping[int, date]
) -> str:
    participant, first, until = result.participant, result.first, result.until
    if result.lacks_value_set:
        return f"no value set loaded for {span.instrument.name}"
    if until not in span.timepoints:
        return f"{span.instrument.name} is not asked at {until}"
    if until == first:
        return f"needs a visit after the first, {first}"
    if first.pk not in utilities:
        return f"no utility at the first visit, {first}"
    if until.pk in utilities or result.died:
        return ""
    closes = planned[until.pk] + timedelta(until.window_end)
    if participant.withdrawn and participant.withdrawn <= closes:
        return f"withdrew with no utility at {until}"
    if participant.died and participant.died <= closes:
        return f"died after the planned day of {until}, with no utility there"
    if participant.today() < planned[until.pk]:
        return f"has not reached {until} yet"
    if participant.today() <= closes:
        return f"no utility at {until} yet, and its window is open"
    return f"no utility at {until}"
