"""A participant's scores over time: a page that prints on one sheet, and a panel on their own page."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.dateformat import format as format_date

from participants.roles import Can
from scoring.reports.charts.trends import draw_trends
from scoring.reports.measures import Measure
from scoring.reports.tables import NOTHING, ReportTable, number
from scoring.reports.trends import Plot, Point, Trends, trends_of
from staff.pages import ParticipantPage
from staff.panels import Panel
from staff.reports.sections import ReportSection, Sections, SectionsPage

MAIN = "summary"
# More plots than this could not be read on one sheet, and would be slow to draw.
MOST_PLOTS = 40


class TrendsPage(SectionsPage, ParticipantPage):
    can = Can.READ
    template_name = "staff/participants/trends.html"

    def get_title(self) -> str:
        return f"Scores of {self.participant.code} over time"

    def get_file_stem(self) -> str:
        return f"{self.study.code} {self.participant.code}"

    def get_sections(self) -> Sections:
        trends = trends_of(self.participant)
        sections = {MAIN: partial(_main_scores, trends)}
        for name, family in {plot.section: plot.family for plot in trends.plots}.items():
            plots = [plot for plot in trends.plots if plot.section == name]
            sections[name] = partial(_section, family, trends, plots)
        return sections


class TrendsPanel(Panel):
    template_name = "staff/participants/trends_panel.html"

    def get_context(self, request: HttpRequest, **about: Any) -> dict[str, Any] | None:
        section = _main_scores(trends_of(about["participant"]))
        if section.draw is None:
            return None
        page_url = reverse("admin:trends", args=[about["participant"].pk])
        return {"section": section, "name": MAIN, "page_url": page_url, "chart_url": f"{page_url}?chart="}


def _main_scores(trends: Trends) -> ReportSection:
    # Forms with many blanks may give a scale and yet no main score.
    plots = [plot for plot in trends.plots if plot.is_main] or trends.plots
    if not plots:
        return ReportSection("Main scores", ["This participant has no scores yet."])
    remarks = [
        f"There is no {each.name} utility, as the study has no value set for it." for each in trends.unvalued
    ]
    return _section("Main scores", trends, plots, remarks)


def _section(title: str, trends: Trends, plots: Sequence[Plot], remarks: Sequence[str] = ()) -> ReportSection:
    lines = [line for plot in plots for line in plot.lines]
    measures = [line.measure for line in lines]
    # Each visit stands where its first form does.
    days = {point.visit: point.day for point in sorted(_points(plots), key=lambda p: p.day, reverse=True)}
    visits = sorted(days, key=lambda visit: (days[visit], visit.due))
    cells = []
    for line in lines:
        by_visit = {point.visit: _cell(line.measure, point, line.points[0]) for point in line.points}
        cells.append([_row_name(line.measure), *(by_visit.get(visit, NOTHING) for visit in visits)])
    notes = [f"{_row_name(each)}." for each in measures if each.valued_by]
    if changes := [f"{each.name}, {each.important_change}" for each in measures if each.important_change]:
        notes.append(f"A change since the first score counts as important as follows. {'; '.join(changes)}.")
    if len(plots) > MOST_PLOTS:
        remarks = [*remarks, f"The chart has the first {MOST_PLOTS} scores, and the table has them all."]
    return ReportSection(
        title,
        remarks,
        draw=partial(draw_trends, plots=plots[:MOST_PLOTS], enrolled=trends.participant.enrolled),
        footnote=" ".join(notes),
        table=ReportTable(
            ["Score", *(f"{v.timepoint}, {format_date(days[v], 'j M Y')}" for v in visits)], cells
        ),
        method=_method(measures),
    )


def _method(measures: Sequence[Measure]) -> str:
    lower = {measure.lower_is_better for measure in measures}
    direction = "Lower is better" if all(lower) else "Higher is better" + ", except where marked" * any(lower)
    marks = "; ▲ and ▼ mark an important one, doubled where it is large"
    has_marks = any(measure.important_change for measure in measures)
    return f"{direction}. In brackets is the change since the first score{marks * has_marks}."


def _points(plots: Sequence[Plot]) -> list[Point]:
    return [point for plot in plots for line in plot.lines for point in line.points]


def _row_name(measure: Measure) -> str:
    note = "lower is better" if measure.lower_is_better else measure.valued_by
    return f"{measure.name} ({note})" if note else measure.name


def _cell(measure: Measure, point: Point, first: Point) -> str:
    value = number(point.value, measure.decimals)
    if point is first:
        return value
    mark = ("▲" if point.change > 0 else "▼") * {"": 0, "important": 1, "large": 2}[point.size]
    return f"{mark} {value} ({number(point.change, measure.decimals, signed=True)})".strip()
