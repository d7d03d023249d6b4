"""One score by visit and arm, and an instrument's profile at one visit."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from participants.models import Timepoint
from scoring.reports.measures import Measure, profile_of
from scoring.reports.selection import FormValues, Group, Selection
from scoring.reports.statistics import Summary, summarise
from surveys.instruments import Instrument

# Sums of decimal weights may miss a bound by this much.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class ScoreAtVisit:
    timepoint: Timepoint
    group: Group
    score: Summary
    # The change is among those who have a score at both visits, and is None at the baseline.
    change: Summary | None
    at_floor: int
    at_ceiling: int


@dataclass(frozen=True)
class Profile:
    group: Group
    # The scores are in the order of `profile_of`.
    scores: list[Summary]


@dataclass(frozen=True)
class Levels:
    group: Group
    # For each item, this counts how many chose each of its codes.
    counts: dict[str, list[int]]


def score_by_visit(selection: Selection, measure: Measure) -> list[ScoreAtVisit]:
    """The baseline is the first visit that asks the instrument. Where nobody has a score there is no row."""
    by_visit = defaultdict(list)
    for reading in selection.scores(measure.instrument, [measure.key]):
        by_visit[reading.timepoint_id].append(reading)
    baseline = selection.visits_asking(measure.instrument)[0]
    floor, ceiling = measure.bounds or (-inf, inf)
    first = _by_participant(by_visit[baseline.pk])
    rows = []
    for timepoint in selection.schedule:
        for group in selection.groups:
            if scores := _by_participant(group.among(by_visit[timepoint.pk])):
                changes = [score - first[who] for who, score in scores.items() if who in first]
                rows.append(
                    ScoreAtVisit(
                        timepoint,
                        group,
                        summarise(list(scores.values())),
                        None if timepoint == baseline else summarise(changes),
                        at_floor=sum(score <= floor + _TOLERANCE for score in scores.values()),
                        at_ceiling=sum(score >= ceiling - _TOLERANCE for score in scores.values()),
                    )
                )
    return rows


def profiles(selection: Selection, instrument: Instrument, at: Timepoint) -> list[Profile]:
    readings = selection.scores(instrument, [measure.key for measure in profile_of(instrument)], at)
    found = [
        Profile(group, [summarise(column) for column in _columns(group.among(readings))])
        for group in selection.groups
    ]
    return [profile for profile in found if any(score.n for score in profile.scores)]


def levels(selection: Selection, instrument: Instrument, at: Timepoint) -> list[Levels]:
    readings = selection.answers(instrument, at)
    found = []
    for group in selection.groups:
        tallies = [Counter(column) for column in _columns(group.among(readings))]
        if any(tallies):
            items = zip(instrument.items.values(), tallies, strict=True)
            found.append(Levels(group, {item.key: [tally[c] for c in item.codes] for item, tally in items}))
    return found


def _by_participant(readings: Sequence[FormValues]) -> dict[int, float]:
    return {each.participant_id: score for each in readings if (score := each.values[0]) is not None}


def _columns(readings: Sequence[FormValues]) -> list[list[float]]:
    """Return the values of each score or item, without the blanks."""
    columns = zip(*(each.values for each in readings), strict=True)
    return [[value for value in column if value is not None] for column in columns]
