from functools import partial

from django import forms

from scoring.reports.agreement import CHILD, PARENT, agreement_by_visit
from scoring.reports.charts.agreement import draw_agreement
from scoring.reports.measures import Measure, measures_of
from scoring.reports.selection import Selection
from scoring.reports.tables import ReportTable, estimate, interval, mean_and_interval, number
from staff.reports.base import ReportPage, choice
from staff.reports.sections import ReportSection, Sections

COLUMNS = [
    "Visit",
    "Pairs",
    "Child’s mean",
    "Parent’s mean",
    "Mean difference (95% interval)",
    "SD",
    "Limits of agreement",
    "ICC(2,1) (95% interval)",
]
METHOD = (
    "A pair is a child’s and a parent’s score at the same visit, and its difference is child minus parent. "
    "The limits of agreement are the mean difference ± 1.96 SD. ICC(2,1) is the two-way random-effects "
    "correlation for absolute agreement between single raters; it needs three pairs whose scores vary."
)


class AgreementPage(ReportPage):
    title = "Child and parent"

    @classmethod
    def lacks(cls, whole: Selection) -> str:
        if {CHILD, PARENT} <= whole.instruments.keys():
            return ""
        return "This study does not ask both the child’s and the parent’s PedsQL."

    def get_choices(self) -> dict[str, forms.ChoiceField]:
        return {
            "score": choice("Score", [(key, each.label) for key, each in self._scores().items()], "total")
        }

    def sections(self, selection: Selection, chosen: dict[str, str]) -> Sections:
        return {"agreement": partial(_agreement, selection, self._scores()[chosen["score"]])}

    def _scores(self) -> dict[str, Measure]:
        return measures_of(self.whole.instruments[CHILD], {})


def _agreement(selection: Selection, measure: Measure) -> ReportSection:
    name = f"PedsQL {measure.label.lower()}"
    title = f"{name}: child against parent"
    visits = agreement_by_visit(selection, measure.key)
    if not visits:
        return ReportSection(title, ["No child and parent both have this score at the same visit yet."])
    cells = [
        [
            str(visit.timepoint),
            str(len(visit.pairs)),
            number(visit.child.mean, 1),
            number(visit.parent.mean, 1),
            mean_and_interval(visit.difference, 1),
            number(visit.difference.sd, 1),
            interval(visit.limits, 1),
            estimate(visit.icc, 2),
        ]
        for visit in visits
    ]
    drawn = [visit for visit in visits if visit.limits]
    return ReportSection(
        title,
        [] if drawn else ["It takes two pairs at a visit to measure agreement, so there is no chart yet."],
        draw=partial(draw_agreement, visits=drawn) if drawn else None,
        footnote=f"{name}. Each point is one child and their parent. {selection}",
        table=ReportTable(COLUMNS, cells),
        method=METHOD,
    )
