"""Bland-Altman plots, one for each visit, on the same axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from scoring.reports.agreement import Agreement
from scoring.reports.charts.canvas import COLOURS, GREY, INK, add_legend, grid, is_narrow, wrap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Beyond this many, the points of an SVG plot are one embedded picture, to keep the file small.
_MOST_VECTOR_POINTS = 1000


def draw_agreement(figure: Figure, visits: Sequence[Agreement]) -> None:
    columns = 1 if is_narrow(figure) else 2 if len(visits) in (2, 4) else 3
    plots = grid(figure, len(visits), columns=columns, row_height=2.3, sharex=True, sharey=True)
    legend: dict[str, Any] = {}
    for place, (axes, visit) in enumerate(zip(plots, visits, strict=True)):
        assert visit.limits
        assert visit.difference.mean is not None
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.scatter(
            [(child + parent) / 2 for child, parent in visit.pairs],
            [child - parent for child, parent in visit.pairs],
            s=16,
            color=COLOURS[0],
            alpha=0.65,
            linewidths=0,
            rasterized=len(visit.pairs) > _MOST_VECTOR_POINTS,
        )
        legend["Mean difference"] = axes.axhline(visit.difference.mean, color=INK, linewidth=1.2)
        for limit in visit.limits:
            legend["95% limits of agreement"] = axes.axhline(limit, color=COLOURS[1], linewidth=1.1, ls="--")
        axes.set_title(f"{wrap(str(visit.timepoint), 20, lines=3)} (n = {len(visit.pairs)})")
        axes.tick_params(labelbottom=True)
        if place + columns >= len(visits):
            axes.set_xlabel("Mean of child and parent")
        if place % columns == 0:
            axes.set_ylabel("Child minus parent")
    reach = max(map(abs, plots[0].get_ylim()))
    plots[0].set_ylim(-reach, reach)
    add_legend(figure, legend)
