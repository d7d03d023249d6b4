"""PCS and MCS: weighted sums of the standard scales, with mean 50 and SD 10 in the US population of 1990."""

from collections.abc import Mapping
from typing import NamedTuple

from scoring.engine.method import Empty, ScoreDefinition


class Norm(NamedTuple):
    mean: float
    sd: float
    pcs: float
    mcs: float


NORMS = {
    "pf": Norm(mean=84.52404, sd=22.89490, pcs=0.42402, mcs=-0.22999),
    "rp": Norm(mean=81.19907, sd=33.79729, pcs=0.35119, mcs=-0.12329),
    "bp": Norm(mean=75.49196, sd=23.55879, pcs=0.31754, mcs=-0.09731),
    "gh": Norm(mean=72.21316, sd=20.16964, pcs=0.24954, mcs=-0.01571),
    "vt": Norm(mean=61.05453, sd=20.86942, pcs=0.02877, mcs=0.23534),
    "sf": Norm(mean=83.59753, sd=22.37642, pcs=-0.00753, mcs=0.26876),
    "re": Norm(mean=81.29467, sd=33.02717, pcs=-0.19206, mcs=0.43407),
    "mh": Norm(mean=74.84212, sd=18.01189, pcs=-0.22069, mcs=0.48581),
}


def score(scales: Mapping[str, float | Empty]) -> dict[str, float | Empty]:
    physical = mental = 0.0
    lacking = []
    for key, (mean, sd, pcs_weight, mcs_weight) in NORMS.items():
        value = scales[key]
        if isinstance(value, Empty):
            lacking.append(key)
        else:
            z = (value - mean) / sd
            physical += pcs_weight * z
            mental += mcs_weight * z
    if lacking:
        empty = Empty(f"needs all {len(NORMS)} scales and lacks {', '.join(lacking)}")
        return {"pcs": empty, "mcs": empty}
    return {"pcs": 50 + 10 * physical, "mcs": 50 + 10 * mental}


def _define(key: str, label: str) -> ScoreDefinition:
    # Some weights are negative, so the extremes are not those of the best and the worst form.
    def extreme(sign: int) -> float:
        value = score({scale: 100 if sign * getattr(norm, key) > 0 else 0 for scale, norm in NORMS.items()})[
            key
        ]
        assert not isinstance(value, Empty)
        return value

    return ScoreDefinition(key, label, (extreme(-1), extreme(1)), f"Needs all {len(NORMS)} standard scales.")


DEFINITIONS = (
    _define("pcs", "Physical component summary (PCS)"),
    _define("mcs", "Mental component summary (MCS)"),
)
