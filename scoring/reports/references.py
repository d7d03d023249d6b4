"""Published values to read a score against, by its column. docs/results.md gives the sources."""

from dataclasses import dataclass

from scoring.engine.methods.sf36.summaries import NORMS


@dataclass(frozen=True)
class Reference:
    population: str
    mean: float
    sd: float


@dataclass(frozen=True)
class ImportantChange:
    least: float
    large_above: float | None = None
    # The scope is set where the figures hold for one version of the score only.
    scope: str = ""

    def __str__(self) -> str:
        large = f", large above {self.large_above:g}" if self.large_above else ""
        return f"from {self.least:g}{large}{f' ({self.scope})' if self.scope else ''}"

    def judge(self, change: float) -> str:
        """Return `large`, `important` or nothing."""
        size = round(abs(change), 9)
        if self.large_above and size > self.large_above:
            return "large"
        return "important" if size >= self.least else ""


_US = "US population, 1990"

REFERENCES = {
    "pedsql_child_total": Reference("Healthy children’s own report", 83.84, 12.65),
    "sf36_pcs": Reference(_US, 50, 10),
    "sf36_mcs": Reference(_US, 50, 10),
    **{f"sf36_{scale}": Reference(_US, norm.mean, norm.sd) for scale, norm in NORMS.items()},
}
IMPORTANT_CHANGES = {
    "pedsql_child_total": ImportantChange(4.4),
    "pedsql_parent_total": ImportantChange(4.5),
    "d15_utility": ImportantChange(0.015, large_above=0.035, scope="set for the Finnish table"),
}
