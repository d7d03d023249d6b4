"""What scripts/test runs: every check, even after one has failed, and then a summary."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.browser.chromium import find_chromium
from tests.servers import ServerError, find_nginx, find_postgresql, find_redis, run_on_postgresql

TOOLS = Path(sys.executable).parent
STATIC_CHECKS = {
    "ruff check": [TOOLS / "ruff", "check"],
    "ruff format": [TOOLS / "ruff", "format", "--check"],
    "mypy": [TOOLS / "mypy"],
    "import-linter": [TOOLS / "lint-imports", "--no-logo"],
    "migrations": [sys.executable, "manage.py", "makemigrations", "--check", "--dry-run"],
}
# A file's tests stay in one process, so that they share its browser or server.
PYTEST = [sys.executable, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]


def absent_programs():
    found = {
        "PostgreSQL": find_postgresql(),
        "Redis": find_redis(),
        "nginx": find_nginx(),
        "OpenSSL": shutil.which("openssl"),
        "Chromium": find_chromium(),
        "poppler": shutil.which("pdftotext"),
        "R": shutil.which("Rscript"),
    }
    return [name for name, path in found.items() if not path]


def passes(name, command, run=subprocess.call, good=(0,)):
    print(f"\n== {name}", flush=True)
    try:
        return run(command) in good
    except ServerError as error:
        print(error, flush=True)
        return False


def run_checks(pytest_arguments, absent, *, quick=False, in_ci=False):
    results = {name: passes(name, command) for name, command in STATIC_CHECKS.items()}
    if quick:
        name = "pytest on SQLite, without browsers or servers"
        return results | {name: passes(name, [*PYTEST, "-m", "not browser and not slow", *pytest_arguments])}
    # Only a run of every test can be held to the floor on coverage.
    coverage = ["--cov"] if in_ci and not pytest_arguments else []
    name = "pytest on SQLite" + (", with coverage" if coverage else "")
    results[name] = passes(name, [*PYTEST, *coverage, *pytest_arguments])
    if "PostgreSQL" not in absent:
        name = "pytest on PostgreSQL"
        command = [*PYTEST, "-m", "not one_database", *pytest_arguments]
        # A selection may hold nothing that needs a second database.
        good = (0, pytest.ExitCode.NO_TESTS_COLLECTED) if pytest_arguments else (0,)
        results[name] = passes(name, command, run_on_postgresql, good)
    return results


def summarise(results, absent, *, in_ci):
    """Print how it went, and say whether that is a pass."""
    print("\n== Summary")
    for name, passed in results.items():
        print(f"{'ok' if passed else 'FAILED':8}  {name}")
    for name in absent:
        print(f"{'FAILED' if in_ci else 'left out':8}  the tests that need {name}, which is not installed")
    return all(results.values()) and not (in_ci and absent)


def main():
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that servers are stopped then too
    quick, in_ci = "--quick" in sys.argv, bool(os.environ.get("CI"))
    pytest_arguments = [each for each in sys.argv[1:] if each != "--quick"]
    absent = [] if quick else absent_programs()
    with tempfile.TemporaryDirectory(prefix="qolect-checks-") as home:
        # mypy and makemigrations load the real settings: keep them away from real data.
        os.environ.update(QOLECT_HOME=home, DATABASE_URL="", QOLECT_TEST_DATABASE_URL="")
        try:
            results = run_checks(pytest_arguments, absent, quick=quick, in_ci=in_ci)
        except KeyboardInterrupt:
            return 130
    return 0 if summarise(results, absent, in_ci=in_ci) else 1


if __name__ == "__main__":
    sys.exit(main())
