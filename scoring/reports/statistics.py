"""The estimates in the report. NumPy and SciPy are slow to import, so each function fetches its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

# This is the upper tail of a two-sided 95% interval.
_QUANTILE = 0.975
# Bland and Altman's limits hold 95% of normally distributed differences.
_LIMIT_IN_SDS = 1.96
# A mean square below this is rounding noise.
_NO_VARIANCE = 1e-18

Interval = tuple[float, float]


@dataclass(frozen=True)
class Estimate:
    value: float
    interval: Interval | None


@dataclass(frozen=True)
class Summary:
    """No values have no mean, and one value has no SD or interval."""

    n: int
    mean: float | None = None
    sd: float | None = None
    interval: Interval | None = None


def summarise(values: Sequence[float]) -> Summary:
    """Return the mean with its 95% t interval."""
    import numpy as np

    n = len(values)
    if n < 2:
        return Summary(n, values[0] if values else None)
    mean, sd = float(np.mean(values)), float(np.std(values, ddof=1))
    return Summary(n, mean, sd, _t_interval(mean, sd / sqrt(n), n - 1))


def limits_of_agreement(differences: Summary) -> Interval | None:
    if differences.mean is None or differences.sd is None:
        return None
    reach = _LIMIT_IN_SDS * differences.sd
    return differences.mean - reach, differences.mean + reach


def icc_2_1(ratings: Sequence[Sequence[float]]) -> Estimate | None:
    """Two-way random effects, absolute agreement, one rater (Shrout and Fleiss 1979); a row per subject.

    None with fewer than three subjects, or where all were rated alike.
    """
    import numpy as np
    from scipy import stats

    if len(ratings) < 3:
        return None
    table = np.array(ratings, dtype=float)
    table -= table.mean()
    n, k = table.shape
    by_subject, by_rater = table.mean(axis=1, keepdims=True), table.mean(axis=0, keepdims=True)
    subjects = float(k * (by_subject**2).sum() / (n - 1))
    raters = float(n * (by_rater**2).sum() / (k - 1))
    error = float(((table - by_subject - by_rater) ** 2).sum() / ((n - 1) * (k - 1)))
    if subjects + error < _NO_VARIANCE:
        return None
    icc = (subjects - error) / (subjects + (k - 1) * error + k * (raters - error) / n)
    if min(subjects, raters + error) < _NO_VARIANCE:
        return Estimate(icc, None)

    # These are Satterthwaite's degrees of freedom for the mix of two mean squares in the denominator.
    a, b = k * icc * raters, (n * (1 + (k - 1) * icc) - k * icc) * error
    if a**2 + b**2 == 0:
        return Estimate(icc, None)
    freedom = (a + b) ** 2 / (a**2 / (k - 1) + b**2 / ((n - 1) * (k - 1)))
    f_low, f_high = (float(stats.f.ppf(_QUANTILE, *df)) for df in ((n - 1, freedom), (freedom, n - 1)))
    rest = k * raters + (k * n - k - n) * error
    low = n * (subjects - f_low * error) / (f_low * rest + n * subjects)
    high = n * (f_high * subjects - error) / (rest + n * f_high * subjects)
    return Estimate(icc, (low, high) if low <= icc <= high else None)


def adjusted_differences(groups: Sequence[Sequence[tuple[float, float]]]) -> list[Estimate] | None:
    """Analysis of covariance: each later group less the first, at equal baseline.

    A group holds (baseline, outcome) pairs. None where the data are too few to tell group from baseline.
    """
    import numpy as np

    if len(groups) < 2 or not all(groups):
        return None
    baseline, outcome = np.array([pair for group in groups for pair in group], dtype=float).T
    member_of = np.repeat(range(len(groups)), [len(group) for group in groups])
    columns = [np.ones(len(outcome)), *(member_of == index for index in range(1, len(groups)))]
    # Where all began alike there is nothing to adjust for.
    if np.ptp(baseline) > 0:
        columns.append(baseline)
    design = np.column_stack(columns)
    coefficients, squares, rank, _ = np.linalg.lstsq(design, outcome, rcond=1e-10)
    freedom = len(outcome) - len(columns)
    if rank < len(columns) or freedom < 1:
        return None
    errors = np.sqrt(squares[0] / freedom * (np.linalg.pinv(design) ** 2).sum(axis=1))
    return [
        Estimate(float(value), _t_interval(float(value), float(error), freedom))
        for value, error in zip(coefficients[1 : len(groups)], errors[1 : len(groups)], strict=True)
    ]


def _t_interval(centre: float, standard_error: float, freedom: int) -> Interval:
    from scipy import stats

    reach = float(stats.t.ppf(_QUANTILE, freedom)) * standard_error
    return centre - reach, centre + reach
