from collections.abc import Callable
from functools import cache, partial

from django import forms

from scoring import engine
from scoring.reports.charts.means import draw_qalys
from scoring.reports.qalys import ParticipantQalys, Time, utility_instruments
from scoring.reports.qalys_by_arm import QalysByArm, qalys_by_arm
from scoring.reports.selection import Selection
from scoring.reports.tables import ReportTable, estimate, mean_and_interval, number
from staff.reports.base import ONLY_ONE, ReportPage, choice, visit_choices
from staff.reports.sections import ReportSection, Sections
from surveys.instruments import Instrument

Found = Callable[[], QalysByArm | None]

TIMES: dict[Time, str] = {"planned": "Planned days", "actual": "Actual dates"}
# These utilities go by another name than their instrument's.
UTILITY_NAMES = {"sf36": "SF-6D"}
PLACES = 3


def _name(instrument: Instrument) -> str:
    return UTILITY_NAMES.get(instrument.key, instrument.name)


def _source(basis: ParticipantQalys) -> str:
    if basis.approximate:
        return "approximate, from the profile mean"
    if basis.instrument.is_own and (utility := engine.method_of(basis.instrument).utility):
        return f"from its score “{utility.label}”"
    return f"value set {basis.value_set}, {basis.value_set_status}"


class QalysPage(ReportPage):
    title = "QALYs"

    @classmethod
    def lacks(cls, whole: Selection) -> str:
        return "" if utility_instruments(whole.schedule) else "This study asks nothing that gives a utility."

    def get_choices(self) -> dict[str, forms.ChoiceField]:
        instruments = utility_instruments(self.whole.schedule)
        return {
            "instrument": choice(
                "Utility", [(each.key, _name(each)) for each in instruments], instruments[0].key
            ),
            "until": choice("Until", [("", "The last visit"), *visit_choices(self.whole.schedule[1:])]),
            "time": choice("Timed by", TIMES.items(), "planned"),
        }

    def sections(self, selection: Selection, chosen: dict[str, str]) -> Sections:
        instrument = self.whole.instruments[chosen["instrument"]]
        until = next((each for each in self.whole.schedule if each.code == chosen["until"]), None)
        time: Time = "actual" if chosen["time"] == "actual" else "planned"
        found = cache(partial(qalys_by_arm, selection, instrument, until=until, time=time))
        return {
            "qalys": partial(_qalys, selection, instrument, time, found),
            "difference": partial(_difference, selection, found),
            "left-out": partial(_left_out, found),
        }


def _qalys(selection: Selection, instrument: Instrument, time: Time, found: Found) -> ReportSection:
    name, result = _name(instrument), found()
    if result is None:
        return ReportSection(f"{name} QALYs", [f"{instrument.name} is not planned for any participant here."])
    basis, everyone = result.basis, result.groups[-1]
    if basis.lacks_value_set:
        lack = (
            f"{name} QALYs need a value set, and the study has not loaded one. A coordinator can load one "
            "under Value sets, or allow approximate QALYs under Set-up."
        )
        return ReportSection(f"{name} QALYs", [lack])
    title = f"{name} QALYs from {basis.first} to {basis.until} ({_source(basis)})"
    counted, left_out = everyone.qalys.n, everyone.left_out.total()
    if not counted:
        return ReportSection(title, ["Nobody has QALYs for this period yet. The reasons are below."])
    rate = f"{selection.access.study.discount_rate * 100:g}%"
    columns = ["Group", "n", "Baseline utility", "QALYs (95% interval)", "SD", f"Discounted at {rate}"]
    cells = [
        [
            each.group.name,
            str(each.qalys.n),
            number(each.baseline.mean, PLACES),
            mean_and_interval(each.qalys, PLACES),
            number(each.qalys.sd, PLACES),
            mean_and_interval(each.discounted, PLACES),
            str(each.died),
            str(each.bridged),
        ]
        for each in result.groups
    ]
    arms = [each for each in result.groups if each.group in selection.arms and each.qalys.n]
    cases = f"Complete-case analysis: {counted} of {counted + left_out} counted, {left_out} left out."
    return ReportSection(
        title,
        [cases] if counted > 1 else [cases, ONLY_ONE],
        draw=partial(draw_qalys, arms=arms, differences=result.differences) if counted > 1 else None,
        footnote=f"{title}. Complete cases, undiscounted, timed by {TIMES[time].lower()}, with 95% "
        f"confidence intervals. {selection}",
        table=ReportTable([*columns, "Died", "With a visit bridged"], cells),
        method="Means of the area under each participant’s utilities, joined by straight lines. A missing "
        "visit between the first and the last is bridged. Utility falls to 0 at death, and those who died "
        "are timed by actual dates.",
    )


def _difference(selection: Selection, found: Found) -> ReportSection | None:
    result = found()
    if result is None or not result.groups[-1].qalys.n or not selection.access.sees_arms:
        return None
    title = "Difference between arms"
    arms = [group for group in selection.arms if group.arm_id]
    if len(arms) < 2:
        return ReportSection(title, ["It takes two arms to give a difference."])
    if not result.differences:
        lack = f"Too few participants have QALYs to compare the other arms with the first, {arms[0].name}."
        return ReportSection(title, [lack])
    cells = [
        [
            f"{each.group.name} minus {arms[0].name}",
            estimate(each.qalys, PLACES),
            estimate(each.discounted, PLACES),
        ]
        for each in result.differences
    ]
    return ReportSection(
        title,
        table=ReportTable(["Comparison", "Adjusted difference in QALYs (95% interval)", "Discounted"], cells),
        method="Analysis of covariance: one regression of QALYs on arm and baseline utility.",
    )


def _left_out(found: Found) -> ReportSection | None:
    result = found()
    if result is None or result.basis.lacks_value_set or not result.groups[-1].left_out:
        return None
    cells = [
        [why[0].upper() + why[1:], *(str(each.left_out[why]) for each in result.groups)]
        for why, _ in result.groups[-1].left_out.most_common()
    ]
    return ReportSection(
        "Left out, and why",
        table=ReportTable(["Reason", *(each.group.name for each in result.groups)], cells),
        method="Nothing is imputed. If those left out differ from those counted, the figures are biased.",
    )
