"""One participant's scores over time, arranged as the plots that show them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from django.utils.text import slugify

from participants.models import Participant, Visit
from scoring import engine
from scoring.models import Score, StudyValueSet
from scoring.reports.measures import Measure, measures_of
from surveys.instruments import Instrument
from surveys.models import Catalogue

# These instruments share their plots. Each has the name of the shared plot, and of its own line.
_TOGETHER = {"pedsql_child": ("PedsQL", "Child"), "pedsql_parent": ("PedsQL", "Parent")}
# A RAND scale shares the plot of the standard scale of the same name.
_RAND = "rand_"


@dataclass(frozen=True)
class Point:
    visit: Visit
    day: date
    value: float
    # The change is since the line's first point, and `size` says whether it is `important` or `large`.
    change: float
    size: str


@dataclass(frozen=True)
class Line:
    measure: Measure
    # The label tells the line from the other one of its plot. An instrument's only line has none.
    label: str
    is_second: bool
    points: list[Point]


@dataclass(frozen=True)
class Plot:
    # The section is in the chart's address. An own form goes by its key, as two may have one name.
    section: str
    family: str
    title: str
    is_main: bool
    lines: list[Line]


@dataclass(frozen=True)
class Trends:
    participant: Participant
    plots: list[Plot]
    # These instruments were answered, yet have no value set to give a utility.
    unvalued: list[Instrument]


def trends_of(participant: Participant) -> Trends:
    """Use complete and partial forms, unscheduled visits included. A score never given has no line."""
    by_instrument: dict[str, list[Score]] = defaultdict(list)
    scores = Score.objects.filter(administration__visit__participant=participant)
    in_order = scores.order_by("administration__date", "administration__visit__due")
    for score in in_order.select_related("administration__visit__timepoint"):
        by_instrument[score.administration.instrument].append(score)
    value_sets = StudyValueSet.used_by(participant.study_id)
    plots: dict[tuple[str, str], Plot] = {}
    unvalued = []
    catalogue = Catalogue(participant.study_id)
    for key in filter(by_instrument.__contains__, catalogue):
        instrument = catalogue[key]
        family, who = _TOGETHER.get(key, (instrument.name, ""))
        section = f"form-{key}" if instrument.is_own else slugify(family)
        measures, headline = measures_of(instrument, value_sets), engine.method_of(instrument).headline
        if any(measure.lacks_value_set for measure in measures.values()):
            unvalued.append(instrument)
        for name in dict.fromkeys([*headline, *measures]):
            if points := _points(measures[name], by_instrument[key]):
                is_rand = name.startswith(_RAND) and not instrument.is_own
                line = Line(
                    measures[name], "RAND scoring" if is_rand else who, is_rand or who == "Parent", points
                )
                plot = Plot(section, family, line.measure.label, name in headline, [])
                plots.setdefault((section, name.removeprefix(_RAND) if is_rand else name), plot).lines.append(
                    line
                )
    return Trends(participant, list(plots.values()), unvalued)


def _points(measure: Measure, scores: list[Score]) -> list[Point]:
    points: list[Point] = []
    for score in scores:
        form, value = score.administration, score.values.get(measure.key)
        if value is not None and form.date:
            change = value - points[0].value if points else 0.0
            size = measure.important_change.judge(change) if measure.important_change else ""
            points.append(Point(form.visit, form.date, value, change, size))
    return points
