from functools import partial

from django import forms

from participants.models import Timepoint
from scoring.reports.charts.means import draw_profile
from scoring.reports.charts.shares import draw_levels
from scoring.reports.measures import profile_of
from scoring.reports.names import item_topic
from scoring.reports.scores import levels, profiles
from scoring.reports.selection import Selection
from scoring.reports.tables import ReportTable, mean_and_interval, share
from staff.reports.base import ONLY_ONE, ReportPage, choice, visit_choices
from staff.reports.sections import ReportSection, Sections
from surveys.instruments import Instrument

# These instruments have a profile of means, and the text labels its axis.
UNITS = {"sf36": "Mean SF-36 score (0 to 100)", "d15": "Mean 15D level value"}
BY_LEVEL = "chu9d"


def _profiled(selection: Selection) -> list[Instrument]:
    return [each for key, each in selection.instruments.items() if key in (*UNITS, BY_LEVEL)]


class ProfilesPage(ReportPage):
    title = "Profiles"

    @classmethod
    def lacks(cls, whole: Selection) -> str:
        return "" if _profiled(whole) else "Profiles are for SF-36, 15D and CHU9D, and this study asks none."

    def get_choices(self) -> dict[str, forms.ChoiceField]:
        profiled = {each.key: each.name for each in _profiled(self.whole)}
        visits = [visit for visit in self.whole.schedule if profiled.keys() & visit.forms]
        first = next(key for key in profiled if key in visits[0].forms)
        return {
            "instrument": choice("Instrument", profiled.items(), first),
            "visit": choice("Visit", visit_choices(visits), visits[0].code),
        }

    def sections(self, selection: Selection, chosen: dict[str, str]) -> Sections:
        instrument = self.whole.instruments[chosen["instrument"]]
        visit = next(each for each in self.whole.schedule if each.code == chosen["visit"])
        section = _levels if instrument.key == BY_LEVEL else _profile
        return {"profile": partial(section, selection, instrument, visit)}


def _profile(selection: Selection, instrument: Instrument, visit: Timepoint) -> ReportSection:
    title = f"{instrument.name} profile at {visit}"
    found, measures = profiles(selection, instrument, visit), profile_of(instrument)
    if not found:
        return ReportSection(title, [f"Nobody has answered {instrument.name} at this visit yet."])
    columns = ["Dimension"]
    cells = [[measure.label] for measure in measures]
    for profile in found:
        columns += ["n", profile.group.name]
        for row, measure, score in zip(cells, measures, profile.scores, strict=True):
            row += [str(score.n), mean_and_interval(score, measure.decimals)]
    arms = [profile for profile in found if profile.group in selection.arms]
    drawable = any(score.interval for profile in found for score in profile.scores)
    draw = partial(draw_profile, profiles=arms, measures=measures, unit=UNITS[instrument.key])
    return ReportSection(
        title,
        [] if drawable else [ONLY_ONE],
        draw=draw if drawable else None,
        footnote=f"{visit}. Means with 95% confidence intervals. {selection}",
        table=ReportTable(columns, cells),
        method="Means, with 95% intervals from Student’s t in brackets; higher is better.",
    )


def _levels(selection: Selection, instrument: Instrument, visit: Timepoint) -> ReportSection:
    title = f"{instrument.name} levels at {visit}"
    found = levels(selection, instrument, visit)
    if not found:
        return ReportSection(title, [f"Nobody has answered {instrument.name} at this visit yet."])
    names = {item: item_topic(instrument, item) for item in instrument.items}
    cells = [
        [name, each.group.name, str(sum(counts)), *(share(count, sum(counts)) for count in counts)]
        for item, name in names.items()
        for each in found
        for counts in [each.counts[item]]
    ]
    arms = [each for each in found if each.group in selection.arms]
    return ReportSection(
        title,
        draw=partial(draw_levels, groups=arms, names=names),
        footnote=f"{instrument.name} at {visit}. {selection}",
        table=ReportTable(
            ["Dimension", "Group", "n", "Level 1 (best)", "2", "3", "4", "5 (worst)"], cells, 2
        ),
        method="Shares of those who answered each item, whether or not their form has a utility.",
    )
