"""The arithmetic of QALYs: the area under utilities joined by straight lines."""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil, floor

DAYS_IN_YEAR = 365.25

# A point is the years since the first visit, and the utility then.
Point = tuple[float, float]


def area_under(points: Sequence[Point], *, discount_rate: float = 0.0) -> float:
    """The points are in order of time. Year k is divided by (1 + rate)^(k-1)."""
    total = 0.0
    for (start, first), (end, last) in pairwise(points):
        if end == start:
            continue
        slope = (last - first) / (end - start)
        anniversaries = range(floor(start) + 1, ceil(end))
        for left, right in pairwise([start, *anniversaries, end]):
            mean_utility = first + slope * ((left + right) / 2 - start)
            total += mean_utility * (right - left) / (1 + discount_rate) ** floor(left)
    return total
