"""Large files, timed as whole processes."""

import csv
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from benchmarks.lab import Installation, Lab
from benchmarks.measuring import Result, in_turns, require
from benchmarks.processes import run
from benchmarks.study import CODE, SF36, write_varied_answers
from core.files.cells import format_number
from scoring import engine
from tests.servers import find_postgresql

ROUNDS = 5
MOST_MEGABYTES = 200
CHECK_EVERY = 97
COPY_CSV = """
import csv, sys
with open(sys.argv[1], newline="") as source, open(sys.argv[2], "w", newline="") as copy:
    csv.writer(copy).writerows(csv.reader(source))
"""


def export(lab: Lab) -> Iterator[Result]:
    exported, copied, megabytes = lab.folder / "exported.csv", lab.folder / "copied.csv", []
    with lab.answered(lab.large).copy() as site:

        def export_data() -> float:
            exported.unlink(missing_ok=True)
            finished = site.manage("export_data", CODE, "-o", exported)
            megabytes.append(finished.megabytes)
            return finished.seconds

        export_data()
        site.task("create_flat_table")
        _psql(site, f"\\copy flat FROM '{exported}' CSV HEADER")
        site.settle()
        rounds = in_turns(
            export_data, lambda: _psql(site, f"\\copy flat TO '{copied}' CSV HEADER"), rounds=ROUNDS
        )
    _require_scores(exported, lab.large, answers=exported)
    require(sum(1 for _ in _rows(copied)) == lab.large, "COPY left rows out.")
    verdict = "met" if max(megabytes) < MOST_MEGABYTES else "missed"
    note = (
        f"The export took at most {max(megabytes):.0f} MB of memory (target {MOST_MEGABYTES} MB: {verdict})."
    )
    yield Result(f"CSV export of {lab.large:,} forms", "psql COPY of a flat table", rounds, 6, note)


def score(lab: Lab) -> Iterator[Result]:
    yield _score(lab, lab.files(lab.large) / "answers.csv", f"{lab.large:,} rows")
    write_varied_answers(varied := lab.folder / "varied.csv", forms=lab.large)
    yield _score(lab, varied, f"{lab.large:,} varied rows, a third with empty scores")


def _score(lab: Lab, answers: Path, what: str) -> Result:
    scored, copied = lab.folder / "scored.csv", lab.folder / "copied.csv"
    rounds = in_turns(
        lambda: run(sys.executable, "manage.py", "score", "sf36", answers, "-o", scored, env=lab.env).seconds,
        lambda: run(sys.executable, "-c", COPY_CSV, answers, copied, env=lab.env).seconds,
        rounds=ROUNDS,
    )
    _require_scores(scored, lab.large, answers=answers)
    require(copied.stat().st_size == answers.stat().st_size, "The copy is not whole.")
    return Result(f"`score sf36` on {what}", "Python's csv, copying", rounds, target=10)


def _psql(site: Installation, command: str) -> float:
    return run(f"{find_postgresql()}/psql", "--no-psqlrc", site.url, "--command", command).seconds


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(newline="") as file:
        yield from csv.DictReader(file)


def _require_scores(path: Path, forms: int, *, answers: Path) -> None:
    """Every row is there, and a sample has the scores that the engine gives for its answers."""
    require(sum(1 for _ in _rows(path)) == forms, f"{path.name} does not have {forms} rows.")
    for row, asked in islice(zip(_rows(path), _rows(answers), strict=True), 0, None, CHECK_EVERY):
        codes = {item: int(code) for item in SF36.items if (code := asked[SF36.column(item)])}
        require(codes, f"{answers.name} has a row without answers.")
        for key, value in engine.score("sf36", codes).values.items():
            expected = format_number(value) if isinstance(value, float) else value or ""
            require(
                row[SF36.column(key)] == expected, f"{path.name} has a wrong {key} for {row['participant']}."
            )
