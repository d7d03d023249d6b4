"""One participant's scores over time, a small plot for each."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from scoring.reports.area import DAYS_IN_YEAR
from scoring.reports.charts.canvas import (
    GREY,
    INK,
    PALE,
    add_legend,
    grid,
    is_narrow,
    round_numbers,
    series_style,
    wrap,
)
from scoring.reports.statistics import Interval
from scoring.reports.trends import Line, Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Up to this many days are shown as days, and more as months.
_MOST_DAYS = 90


def draw_trends(figure: Figure, plots: Sequence[Plot], enrolled: date) -> None:
    columns = min(len(plots), 2 if is_narrow(figure) else _columns(len(plots)))
    cells = grid(figure, len(plots), columns=columns, row_height=_row_height(len(plots)))
    days = [(point.day - enrolled).days for plot in plots for line in plot.lines for point in line.points]
    unit, days_in_unit = ("Days", 1.0) if max(days) <= _MOST_DAYS else ("Months", DAYS_IN_YEAR / 12)
    start, end = min(0, *days) / days_in_unit, max(7, *days) / days_in_unit
    ticks = round_numbers(start, end * 1.08, steps=[1, 2, 3, 6, 10])
    mixed = len({plot.section for plot in plots}) > 1
    legend: dict[str, Any] = {}
    marks: dict[str, Any] = {}
    for place, (axes, plot) in enumerate(zip(cells, plots, strict=True)):
        for line in plot.lines:
            times = [(point.day - enrolled).days / days_in_unit for point in line.points]
            handle = _draw_line(axes, line, times, marks)
            if line.label:
                legend[line.label] = handle
            elif len(plot.lines) > 1:
                legend["Standard scoring"] = handle
        title = plot.title if plot.family in plot.title or not mixed else f"{plot.family}: {plot.title}"
        title = wrap(title, int((figure.get_figwidth() / columns - 0.2) * 14.2), lines=3)
        direction = "\n(lower is better)" * plot.lines[0].measure.lower_is_better
        axes.set_title(title + direction, fontsize=8, pad=4)
        _scale(axes, plot, plots)
        axes.set_xticks(ticks)
        axes.set_xlim(start - (end - start) * 0.08, end + (end - start) * 0.08)
        axes.tick_params(labelbottom=place + columns >= len(plots))
        if place + columns >= len(plots):
            axes.set_xlabel(f"{unit} since enrolment" if columns < 5 else unit, fontsize=7.5)
    add_legend(figure, legend | marks)


def _columns(count: int) -> int:
    return 2 if count == 4 else 3 if count <= 6 else 4 if count <= 16 else 5


def _row_height(count: int) -> float:
    return 1.55 if count <= 6 else 1.2 if count <= 12 else 0.95


def _draw_line(axes: Axes, line: Line, times: list[float], marks: dict[str, Any]) -> Any:
    """Returns the line, and adds what else it drew to `marks`, for the legend."""
    style: dict[str, Any] = series_style(int(line.is_second)) | {"markersize": 3.5, "linewidth": 1.2}
    if line.is_second:
        # This marker is hollow and larger, so that it still shows where the two lines coincide.
        style |= {"markersize": 5.5, "markerfacecolor": "white"}
    if (reference := line.measure.reference) and (bounds := line.measure.bounds):
        top = min(reference.mean + reference.sd, bounds[1])
        band = axes.axhspan(reference.mean - reference.sd, top, color=PALE, linewidth=0, zorder=0)
        mean = axes.axhline(reference.mean, color=GREY, linewidth=0.8, linestyle=":")
        marks[f"{reference.population}: mean ± SD"] = (band, mean)
    (handle,) = axes.plot(
        times, [point.value for point in line.points], zorder=3 - line.is_second / 2, **style
    )
    for time, point in zip(times, line.points, strict=True):
        if point.size:
            shape: dict[str, Any] = {
                "marker": "^" if point.change > 0 else "v",
                "markersize": 10 if point.size == "large" else 7.5,
                "linestyle": "none",
                "markeredgecolor": INK,
                "markeredgewidth": 0.7,
            }
            axes.plot(time, point.value, color=style["color"], zorder=4, **shape)
            label = f"{point.size.capitalize()} {'rise' if point.change > 0 else 'fall'}"
            (marks[label],) = axes.plot([], [], color="white", **shape)
    return handle


def _scale(axes: Axes, plot: Plot, plots: Sequence[Plot]) -> None:
    measure = plot.lines[0].measure
    if measure.bounds and not measure.instrument.is_own:
        low, top = _shared_ends(measure.bounds, plots)
    else:
        low, top = _own_ends(plot.lines[0])
    axes.set_yticks(round_numbers(low, top, steps=[1, 2, 2.5, 5, 10]))
    axes.set_ylim(low - (top - low) * 0.09, top + (top - low) * 0.09)
    axes.tick_params(labelsize=7, length=2, pad=2)


def _shared_ends(bounds: Interval, plots: Sequence[Plot]) -> Interval:
    """Scores of one range share an axis, of at least half that range, so that a small change looks small."""
    floor, top = bounds
    built_in = [line for each in plots for line in each.lines if not line.measure.instrument.is_own]
    alike = [line for line in built_in if (ends := line.measure.bounds) and ends[1] == top]
    references = [line.measure.reference for line in alike if line.measure.reference]
    low = min(
        (min(0, floor) + top) / 2,
        *(point.value for line in alike for point in line.points),
        *(reference.mean - reference.sd for reference in references),
    )
    return low, top


def _own_ends(line: Line) -> Interval:
    """An own score has its whole range. A cost, or a score with no range, runs from 0 to its values."""
    kind, values = line.measure.definition.kind, [point.value for point in line.points]
    if line.measure.bounds and kind != "cost":
        values += line.measure.bounds
    else:
        values += [0, 1] if kind == "utility" or not any(values) else [0, max(values) * 1.15]
    return min(values), max(values)
