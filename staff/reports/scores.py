from collections.abc import Callable
from functools import cache, partial

from django import forms

from scoring import engine
from scoring.reports.charts.means import draw_changes, draw_means
from scoring.reports.measures import Measure
from scoring.reports.scores import ScoreAtVisit, score_by_visit
from scoring.reports.selection import Selection
from scoring.reports.tables import ReportTable, interval, number, share
from staff.reports.base import ONLY_ONE, ReportPage, choice
from staff.reports.sections import ReportSection, Sections

Rows = Callable[[], list[ScoreAtVisit]]


class ScoresPage(ReportPage):
    title = "Scores"

    def get_choices(self) -> dict[str, forms.ChoiceField]:
        measures = self.whole.measures.values()
        offered = [
            (
                instrument.name,
                [(each.column, each.name) for each in measures if each.instrument is instrument],
            )
            for instrument in self.whole.instruments.values()
        ]
        headline = (
            self.whole.measures[instrument.column(score)]
            for key, instrument in self.whole.instruments.items()
            for score in engine.get_method(key).headline
        )
        return {"score": choice("Score", offered, next(m.column for m in headline if not m.lacks_value_set))}

    def sections(self, selection: Selection, chosen: dict[str, str]) -> Sections:
        measure = self.whole.measures[chosen["score"]]
        if measure.lacks_value_set:
            lack = (
                f"This score needs a {measure.instrument.name} value set, and the study has not loaded one."
            )
            return {"means": partial(ReportSection, measure.name, [lack])}
        rows = cache(partial(score_by_visit, selection, measure))
        return {
            "means": partial(_means, selection, measure, rows),
            "changes": partial(_changes, selection, measure, rows),
        }


def _means(selection: Selection, measure: Measure, rows: Rows) -> ReportSection:
    if not rows():
        return ReportSection(measure.name, ["Nobody has this score yet."])
    places = measure.decimals
    cells = [
        [
            str(row.timepoint),
            row.group.name,
            str(row.score.n),
            number(row.score.mean, places),
            number(row.score.sd, places),
            interval(row.score.interval, places),
            share(row.at_floor, row.score.n),
            share(row.at_ceiling, row.score.n),
        ]
        for row in rows()
    ]
    drawable = any(row.score.interval for row in rows())
    floor, ceiling = (number(bound, places) for bound in measure.bounds)
    return ReportSection(
        _title(measure.name, measure),
        [] if drawable else [ONLY_ONE],
        draw=partial(draw_means, rows=_of_arms(selection, rows()), measure=measure) if drawable else None,
        footnote=_footnote("Means", selection, measure),
        table=ReportTable(
            ["Visit", "Group", "n", "Mean", "SD", "95% interval", "At floor", "At ceiling"], cells, 2
        ),
        method="Complete and partial forms that have this score; higher is better. Intervals are from "
        f"Student’s t. The floor is {floor} and the ceiling {ceiling}.",
    )


def _changes(selection: Selection, measure: Measure, rows: Rows) -> ReportSection | None:
    if not rows():
        return None
    title = _title(f"Change from baseline in {measure.name}", measure)
    baseline, places = selection.visits_asking(measure.instrument)[0], measure.decimals
    changes = [(row, row.change) for row in rows() if row.change and row.change.n]
    if not changes:
        return ReportSection(title, [f"Nobody has this score both at {baseline} and at a later visit yet."])
    cells = [
        [
            str(row.timepoint),
            row.group.name,
            str(change.n),
            number(change.mean, places, signed=True),
            number(change.sd, places),
            interval(change.interval, places),
        ]
        for row, change in changes
    ]
    drawable = any(change.interval for _, change in changes)
    drawn = [row for row in _of_arms(selection, rows()) if row.change is None or row.change.n]
    return ReportSection(
        title,
        [] if drawable else [ONLY_ONE],
        draw=partial(draw_changes, rows=drawn, measure=measure) if drawable else None,
        footnote=_footnote("Mean changes", selection, measure),
        table=ReportTable(["Visit", "Group", "Pairs", "Mean change", "SD", "95% interval"], cells, 2),
        method=f"Each participant’s score less their own at {baseline}, among those who have both. It can "
        "therefore differ from the difference between two means above.",
    )


def _of_arms(selection: Selection, rows: list[ScoreAtVisit]) -> list[ScoreAtVisit]:
    return [row for row in rows if row.group in selection.arms]


def _title(title: str, measure: Measure) -> str:
    return f"{title} ({measure.valued_by})" if measure.valued_by else title


def _footnote(what: str, selection: Selection, measure: Measure) -> str:
    valued = f"Utilities from {measure.valued_by}. " if measure.valued_by else ""
    return f"{what} with 95% confidence intervals. {valued}{selection}"
