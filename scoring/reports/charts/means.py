"""Means with their 95% intervals: a score over the visits, a profile, and QALYs by arm."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import nan
from typing import TYPE_CHECKING, Any

from participants.models import Timepoint
from scoring.reports.charts.canvas import GREY, INK, add_legend, grid, is_narrow, series_style, wrap
from scoring.reports.measures import Measure
from scoring.reports.qalys_by_arm import Difference, GroupQalys
from scoring.reports.scores import Profile, ScoreAtVisit
from scoring.reports.selection import Group
from scoring.reports.statistics import Interval, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.9, "linestyle": ":"}


def draw_means(figure: Figure, rows: Sequence[ScoreAtVisit], measure: Measure) -> None:
    axes, legend = _over_visits(figure, [(row.timepoint, row.group, row.score) for row in rows])
    axes.set_ylabel(_axis_label(measure))
    if reference := measure.reference:
        legend[f"{reference.population} ({reference.mean:.1f})"] = axes.axhline(reference.mean, **_GUIDE)
    if measure.definition.kind == "cost" and all((row.score.mean or 0) >= 0 for row in rows):
        # Costs are compared as amounts, so their axis starts at nothing.
        axes.set_ylim(0, max(axes.get_ylim()[1] * 1.03, 1))
    else:
        axes.set_ylim(_within(axes.get_ylim(), measure.bounds))
    add_legend(figure, legend)


def draw_changes(figure: Figure, rows: Sequence[ScoreAtVisit], measure: Measure) -> None:
    points = [(row.timepoint, row.group, row.change or Summary(row.score.n, 0.0)) for row in rows]
    axes, legend = _over_visits(figure, points)
    axes.set_ylabel(_axis_label(measure, "change from baseline"))
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    if important := measure.important_change:
        axes.axhline(-important.least, **_GUIDE)
        scope = f", {important.scope}" if important.scope else ""
        legend[f"Important change (±{important.least:g}{scope})"] = axes.axhline(important.least, **_GUIDE)
    if bounds := measure.bounds:
        span = bounds[1] - bounds[0]
        axes.set_ylim(_within(axes.get_ylim(), (-span, span)))
    add_legend(figure, legend)


def draw_profile(figure: Figure, profiles: Sequence[Profile], measures: Sequence[Measure], unit: str) -> None:
    (axes,) = grid(figure, 1, columns=1, row_height=0.8 + len(measures) * (0.14 + 0.05 * len(profiles)))
    legend = {}
    for profile, shift in zip(profiles, _side_by_side(len(profiles), 0.2), strict=True):
        places = [place + shift for place in range(len(measures))]
        style = series_style(profile.group.position) | {"linewidth": 1.1}
        legend[profile.group.name] = _plot(axes, places, profile.scores, style, upright=False, faint=True)
    if references := [measure.reference for measure in measures if measure.reference]:
        means = [reference.mean for reference in references]
        (legend[references[0].population],) = axes.plot(means, range(len(means)), "x", color=INK)
    width = 16 if is_narrow(figure) else 30
    axes.set_yticks(range(len(measures)), [wrap(measure.label, width) for measure in measures])
    bounds = measures[0].bounds
    axes.set(xlim=_within(axes.get_xlim(), bounds and (0, bounds[1])), ylim=(len(measures) - 0.5, -0.5))
    axes.set_xlabel(unit)
    axes.grid(axis="x")
    add_legend(figure, legend)


def draw_qalys(figure: Figure, arms: Sequence[GroupQalys], differences: Sequence[Difference]) -> None:
    columns = 1 if is_narrow(figure) else 2
    plots = grid(
        figure, 2 if differences else 1, columns=columns, row_height=0.6 + 0.42 * len(arms), sharey=True
    )
    by_group = {difference.group: difference.qalys for difference in differences}
    for place, arm in enumerate(arms):
        style = series_style(arm.group.position) | {"markersize": 6}
        _plot(plots[0], [place], [arm.qalys], style, upright=False)
        if estimate := by_group.get(arm.group):
            summary = Summary(arm.qalys.n, estimate.value, interval=estimate.interval)
            _plot(plots[1], [place], [summary], style, upright=False)
    plots[0].set_xlabel("Mean QALYs")
    labels = [f"{wrap(arm.group.name, 24, lines=2)}\nn = {arm.qalys.n}" for arm in arms]
    plots[0].set_yticks(range(len(arms)), labels)
    plots[0].set_ylim(len(arms) - 0.5, -0.5)
    if differences:
        plots[1].axvline(0, color=GREY, linewidth=0.8, zorder=1)
        # An axis narrower than the table's last decimal would show only rounding noise.
        plots[1].update_datalim([(-0.001, 0), (0.001, 0)])
        plots[1].plot(0, 0, **series_style(0), markersize=6, markerfacecolor="white")
        plots[1].set_xlabel(f"Adjusted difference\nfrom {wrap(arms[0].group.name, 26, lines=1)}")
    for axes in plots:
        axes.margins(x=0.12)
        axes.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10], min_n_ticks=3)
        axes.grid(axis="x")


def _axis_label(measure: Measure, *more: str) -> str:
    direction = ["(lower is better)"] * measure.lower_is_better
    return "\n".join([wrap(measure.name, 38, lines=3), *more, *direction])


def _over_visits(
    figure: Figure, points: Sequence[tuple[Timepoint, Group, Summary]]
) -> tuple[Axes, dict[str, Any]]:
    (axes,) = grid(figure, 1, columns=1, row_height=2.7)
    visits = list(dict.fromkeys(timepoint for timepoint, _, _ in points))
    groups = sorted({group for _, group, _ in points}, key=lambda group: group.position)
    places = _places(visits)
    gap = min((later - earlier for earlier, later in pairwise(places)), default=1)
    legend = {}
    for group, shift in zip(groups, _side_by_side(len(groups), gap * 0.06), strict=True):
        own = {timepoint: summary for timepoint, each, summary in points if each == group}
        summaries = [own.get(visit, Summary(0)) for visit in visits]
        shifted = [place + shift for place in places]
        legend[group.name] = _plot(axes, shifted, summaries, series_style(group.position), upright=True)
    # Roughly this many letters fit between two ticks.
    room = int((figure.get_figwidth() - 0.8) * 14 * gap / (places[-1] - places[0] + 0.7 * gap))
    if room >= max(len(word) for visit in visits for word in ["-", *str(visit).split()]) + 1:
        axes.set_xticks(places, [wrap(str(visit), room - 1, lines=3) for visit in visits])
    else:
        labels = [wrap(str(visit), 28, lines=1) for visit in visits]
        axes.set_xticks(places, labels, rotation=40, ha="right", rotation_mode="anchor")
    axes.set_xlim(places[0] - 0.35 * gap, places[-1] + 0.35 * gap)
    axes.grid(axis="y")
    return axes, legend


def _places(visits: Sequence[Timepoint]) -> list[float]:
    """Place the visits to the scale of time, unless two would then run into each other."""
    days = [float(visit.day) for visit in visits]
    if all(later - earlier > (days[-1] - days[0]) / 13 for earlier, later in pairwise(days)):
        return days
    return [float(place) for place in range(len(visits))]


def _side_by_side(count: int, step: float) -> list[float]:
    step *= min(1, 4 / count)
    return [(index - (count - 1) / 2) * step for index in range(count)]


def _plot(
    axes: Axes,
    places: Sequence[float],
    summaries: Sequence[Summary],
    style: dict[str, Any],
    *,
    upright: bool,
    faint: bool = False,
) -> Any:
    """Draw a line through the means, with a bar for each interval, and return the line."""
    means = [nan if each.mean is None else each.mean for each in summaries]
    reach = [(each.interval[1] - each.interval[0]) / 2 if each.interval else nan for each in summaries]
    bars: dict[str, Any] = {"fmt": "none", "ecolor": style["color"], "elinewidth": 1, "capsize": 2}
    if faint:
        bars |= {"elinewidth": 2.5, "capsize": 0, "alpha": 0.3}
    x, y = (places, means) if upright else (means, places)
    if any(each.interval for each in summaries):
        bars["yerr" if upright else "xerr"] = reach
        axes.errorbar(x, y, **bars)
    return axes.plot(x, y, **style)[0]


def _within(limits: Interval, bounds: Interval | None) -> Interval:
    """The interval of a tiny group must not stretch an axis beyond what the score can be."""
    if bounds is None:
        return limits
    margin = (bounds[1] - bounds[0]) * 0.015
    return max(limits[0], bounds[0] - margin), min(limits[1], bounds[1] + margin)
