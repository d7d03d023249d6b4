"""The one style of every chart, and the only place that imports matplotlib when the program runs."""

from __future__ import annotations

import textwrap
import threading
import warnings
from collections.abc import Callable, Mapping
from io import BytesIO
from math import ceil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Draw = Callable[["Figure"], None]

CONTENT_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
# These are a journal's full page and one column, in inches. A column also suits a phone.
WIDE, NARROW = 7.2, 3.6
INK, GREY, PALE = "#1d2726", "#66706e", "#e6e9e8"
# The palette is Okabe and Ito's. Markers and dashes repeat the distinction for black-and-white print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vPX"
_DASHES = ("-", "--", "-.", ":")

_STYLE: dict[Any, Any] = {
    # Users type the names, so a dollar sign in one must not start a formula.
    "text.parse_math": False,
    # Text stays text in SVG, so that it can be edited and the reader's fonts supply any script.
    "svg.fonttype": "none",
    "svg.hashsalt": "qolect",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    # A fixed place spares matplotlib a slow search for one.
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    # A cost of a million is written out, and not as a power of ten in the corner.
    "axes.formatter.limits": (-7, 12),
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "grid.color": PALE,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
}
# matplotlib's settings and text caches belong to the process, not to a figure.
_one_at_a_time = threading.Lock()


def render(draw: Draw, file_type: str, *, footnote: str = "", narrow: bool = False) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    file = BytesIO()
    with _one_at_a_time, rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = Figure(figsize=(NARROW if narrow else WIDE, 3.4), layout="constrained")
        draw(figure)
        if footnote:
            text = wrap(footnote, int(figure.get_figwidth() * 18))
            figure.supxlabel(text, x=0.01, ha="left", fontsize=7, color=GREY)
            _heighten(figure, 0.12 * len(text.splitlines()))
        figure.savefig(file, format=file_type, dpi=300, metadata={"Date": None} if file_type == "svg" else {})
    return file.getvalue()


def is_narrow(figure: Figure) -> bool:
    return figure.get_figwidth() < WIDE


def series_style(position: int) -> dict[str, Any]:
    return {
        "color": COLOURS[position % len(COLOURS)],
        "marker": _MARKERS[position % len(_MARKERS)],
        "linestyle": _DASHES[position % len(_DASHES)],
    }


def wrap(text: str, width: int, lines: int | None = None) -> str:
    printable = "".join(character if character >= " " else " " for character in text)
    return textwrap.fill(printable, width, max_lines=lines, placeholder="…")


def round_numbers(low: float, high: float, *, steps: list[float]) -> list[float]:
    """Work out a few ticks once. Left to itself, matplotlib does so over and over for each small plot."""
    from matplotlib.ticker import MaxNLocator

    ticks = MaxNLocator(4, steps=steps).tick_values(low, high)
    return [float(tick) for tick in ticks if low - 1e-9 <= tick <= high + 1e-9]


def grid(figure: Figure, count: int, *, columns: int, row_height: float, **sharing: Any) -> list[Axes]:
    """Lay out `count` plots in rows, and make the figure tall enough for them."""
    columns = min(columns, count)
    rows = ceil(count / columns)
    figure.set_figheight(0.4 + rows * row_height)
    cells = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in cells[count:]:
        spare.remove()
    return cells[:count]


def add_legend(figure: Figure, entries: Mapping[str, Any]) -> None:
    """Put the legend above the plots, in as many columns as fit."""
    if not entries:
        return
    room = int(figure.get_figwidth() * 15)
    labels = [wrap(label, room - 8, lines=2) for label in entries]
    widths = sorted((len(label) + 8 for label in labels), reverse=True)
    columns = max(1, sum(sum(widths[:count]) <= room for count in range(1, len(widths) + 1)))
    figure.legend(list(entries.values()), labels, loc="outside upper left", ncols=columns, columnspacing=1.4)
    _heighten(figure, 0.1 + 0.17 * ceil(len(labels) / columns))


def _heighten(figure: Figure, inches: float) -> None:
    figure.set_figheight(figure.get_figheight() + inches)
