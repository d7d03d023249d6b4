from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

# Does the work once, checks that it was done, and gives the seconds that it took.
Trial = Callable[[], float]


class BenchmarkError(Exception):
    pass


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise BenchmarkError(otherwise)


@dataclass(frozen=True)
class Result:
    work: str
    baseline: str
    # Each round's seconds for the work, and for its baseline.
    rounds: list[tuple[float, float]]
    # The highest ratio that meets the target, where there is one.
    target: float | None = None
    note: str = ""

    def cells(self) -> list[str]:
        own, baseline = (duration(median(seconds)) for seconds in zip(*self.rounds, strict=True))
        ratios = [own / baseline for own, baseline in self.rounds]
        ratio = round(median(ratios), 2)
        verdict = (
            f"{self.target:g}×: {'met' if ratio <= self.target else 'missed'}" if self.target else "none"
        )
        spread = f"{ratio:.2f}× ({min(ratios):.1f}–{max(ratios):.1f})"
        return [self.work, own, self.baseline, baseline, spread, verdict]


def in_turns(work: Trial, baseline: Trial, *, rounds: int, warm_up: bool = True) -> list[tuple[float, float]]:
    """Each goes first in every other round, so that a machine's changing mood falls on both."""
    if warm_up:
        work()
        baseline()
    pairs = []
    for number in range(rounds):
        if number % 2:
            theirs, own = baseline(), work()
        else:
            own, theirs = work(), baseline()
        pairs.append((own, theirs))
    return pairs


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds * 1000:.{1 if seconds < 0.01 else 0}f} ms"
    return f"{seconds:.1f} s"


def as_table(results: list[Result]) -> str:
    header = ["Work", "Time", "Baseline", "Its time", "Ratio (range)", "Target"]
    rows = [header, *(result.cells() for result in results)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]
    return "\n".join([*lines, "", *(result.note for result in results if result.note)]).rstrip()
