"""Bars that divide a whole: what became of forms, and the levels chosen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from scoring.reports.charts.canvas import INK, add_legend, grid, is_narrow, wrap
from scoring.reports.completion import OUTCOMES, Completion
from scoring.reports.scores import Levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each outcome has a fill, and a colour for text on it.
_OUTCOME_FILLS = (
    ("#0072B2", "white"),
    ("#56B4E9", INK),
    ("#d5dad8", INK),
    ("#E69F00", INK),
    ("#a84300", "white"),
)
# A darker fill stands for a worse level.
_LEVEL_FILLS = (
    ("#dbe9f6", INK),
    ("#9ecae1", INK),
    ("#56a0d3", INK),
    ("#1c6bb0", "white"),
    ("#08306b", "white"),
)


def draw_completion(figure: Figure, rows: Sequence[Completion]) -> None:
    width = 16 if is_narrow(figure) else 30
    bars = [(f"{wrap(row.label, width, lines=2)}\nn = {row.due}", row.counts) for row in rows]
    lines = max(len(label.splitlines()) for label, _ in bars)
    (axes,) = grid(figure, 1, columns=1, row_height=0.2 + 0.18 * lines * len(rows))
    parts = _stack(axes, bars, _OUTCOME_FILLS, label_from=9 if is_narrow(figure) else 4)
    axes.set_xlabel("Share of forms due (%)")
    add_legend(figure, dict(zip(OUTCOMES, parts, strict=True)))


def draw_levels(figure: Figure, groups: Sequence[Levels], names: Mapping[str, str]) -> None:
    columns = 1 if is_narrow(figure) else 2
    plots = grid(figure, len(groups), columns=columns, row_height=0.5 + 0.25 * len(names), sharey=True)
    for axes, levels in zip(plots, groups, strict=True):
        bars = [(names[item], counts) for item, counts in levels.counts.items()]
        parts = _stack(axes, bars, _LEVEL_FILLS, label_from=7)
        answered = sorted({sum(counts) for counts in levels.counts.values()})
        size = f"{answered[0]} to {answered[-1]}" if len(answered) > 1 else answered[0]
        axes.set_title(f"{wrap(levels.group.name, 24, lines=2)} (n = {size})")
        axes.set_xlabel("Share of answers (%)")
    labels = ("Level 1 (best)", "2", "3", "4", "5 (worst)")
    add_legend(figure, dict(zip(labels, parts, strict=True)))


def _stack(
    axes: Axes, bars: Sequence[tuple[str, Sequence[int]]], fills: Sequence[tuple[str, str]], label_from: float
) -> list[Any]:
    """Returns the parts, for a legend. A share too thin for its number goes without."""
    starts, parts = [0.0] * len(bars), []
    for place, (fill, text_colour) in enumerate(fills):
        shares = [100 * counts[place] / (sum(counts) or 1) for _, counts in bars]
        part = axes.barh(range(len(bars)), shares, 0.72, starts, color=fill, edgecolor="white", linewidth=0.6)
        numbers = [f"{share:.0f}" if share >= label_from else "" for share in shares]
        axes.bar_label(part, numbers, label_type="center", color=text_colour, fontsize=7.5)
        starts = [start + share for start, share in zip(starts, shares, strict=True)]
        parts.append(part)
    axes.set_yticks(range(len(bars)), [label for label, _ in bars])
    axes.set(xlim=(0, 100), ylim=(len(bars) - 0.45, -0.5))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    return parts
