"""Figures as they are printed: a table of text, and the spelling of each kind of number."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal

from scoring.reports.statistics import Estimate, Interval, Summary

NOTHING = "–"
MINUS = "\N{MINUS SIGN}"


@dataclass(frozen=True)
class ReportTable:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    # This many columns at the start name the row. The rest hold numbers.
    labels: int = 1

    def sections(self) -> list[list[Sequence[str]]]:
        """Group the rows by their first label, if there are several label columns."""
        runs: list[list[Sequence[str]]] = []
        for row in self.rows:
            if not runs or (self.labels > 1 and row[0] != runs[-1][0][0]):
                runs.append([])
            runs[-1].append(row)
        return runs


def number(value: float | None, decimals: int, *, signed: bool = False) -> str:
    """Halves round away from zero, as on paper: 81.25 is 81.3."""
    if value is None:
        return NOTHING
    rounded = Decimal(f"{value:.10f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP, Context(prec=60))
    sign = MINUS if rounded < 0 else "+" if signed and rounded > 0 else ""
    return f"{sign}{rounded.copy_abs()}"


def interval(ends: Interval | None, decimals: int) -> str:
    return f"{number(ends[0], decimals)} to {number(ends[1], decimals)}" if ends else NOTHING


def estimate(found: Estimate | None, decimals: int) -> str:
    if found is None:
        return NOTHING
    value = number(found.value, decimals)
    return f"{value} ({interval(found.interval, decimals)})" if found.interval else value


def mean_and_interval(summary: Summary | None, decimals: int) -> str:
    if summary is None or summary.mean is None:
        return NOTHING
    return estimate(Estimate(summary.mean, summary.interval), decimals)


def percent(count: int, of: int) -> str:
    return f"{number(100 * count / of, 1)}%" if of else NOTHING


def share(count: int, of: int) -> str:
    return f"{count} ({percent(count, of)})" if of else NOTHING
