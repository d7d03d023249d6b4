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

    @classmethod
    def lacks(cls, whole: Selection) -> str:
        return super().lacks(whole) or (
            "" if whole.measures else "No questionnaire of this study has a score."
        )

    def get_choices(self) -> dict[str, forms.ChoiceField]:
        measures = self.whole.measures.values()
        offered = [
            (instrument.name, own)
            for key, instrument in self.whole.instruments.items()
            if (own := [(each.column, each.name) for each in measures if each.instrument.key == key])
        ]
        headline = (
            self.whole.measures[instrument.column(score)]
            for instrument in self.whole.instruments.values()
            for score in engine.method_of(instrument).headline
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
    places, bounds = measure.decimals, measure.bounds
    cells = [
        [
            str(row.timepoint),
            row.group.name,
            str(row.score.n),
            number(row.score.mean, places),
            number(row.score.sd, places),
            interval(row.score.interval, places),
            *(share(count, row.score.n) for count in (row.at_floor, row.at_ceiling) if bounds),
        ]
        for row in rows()
    ]
    drawable = any(row.score.interval for row in rows())
    columns = ["Visit", "Group", "n", "Mean", "SD", "95% interval"]
    method = (
        f"Complete and partial forms that have this score; {measure.definition.better} is better. "
        "Intervals are from Student’s t."
    )
    if bounds:
        columns += ["At floor", "At ceiling"]
        method += f" The floor is {number(bounds[0], places)} and the ceiling {number(bounds[1], places)}."
    return ReportSection(
        _title(measure.name, measure),
        [] if drawable else [ONLY_ONE],
        draw=partial(draw_means, rows=_of_arms(selection, rows()), measure=measure) if drawable else None,
        footnote=_footnote("Means", selection, measure),
        table=ReportTable(columns, cells, 2),
        method=method,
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
        "therefore differ from the difference between two means above."
        + " Lower is better, so a fall is an improvement."
        * measure.lower_is_better,
    )


def _of_arms(selection: Selection, rows: list[ScoreAtVisit]) -> list[ScoreAtVisit]:
    return [row for row in rows if row.group in selection.arms]


def _title(title: str, measure: Measure) -> str:
    return f"{title} ({measure.valued_by})" if measure.valued_by else title


def _footnote(what: str, selection: Selection, measure: Measure) -> str:
    valued = f"Utilities from {measure.valued_by}. " if measure.valued_by else ""
    return f"{what} with 95% confidence intervals. {valued}{selection}"
