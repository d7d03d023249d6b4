import argparse
import os
import signal
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.lab import Lab
from benchmarks.measuring import BenchmarkError, Result, as_table
from benchmarks.rows import answering, crowd, files, growth
from tests.servers import ServerError, postgresql_server

ROWS = {
    "submit": answering.submit,
    "page": answering.question_page,
    "export": files.export,
    "score": files.score,
    "import": growth.importing,
    "rescore": growth.rescoring,
    "admin": growth.admin_pages,
    "crowd": crowd.crowd,
    "round": growth.scheduler_round,
}
FEWEST_FORMS = 1000


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Time Qolect beside baselines.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; default: all")
    parser.add_argument("--forms", type=int, default=100_000, help="the targets are for the default, 100000")
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {', '.join(ROWS)}")
    if options.forms < FEWEST_FORMS:
        parser.error(f"--forms must be at least {FEWEST_FORMS}")

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that servers are stopped then too
    started, load = time.monotonic(), os.getloadavg()[0]
    results: list[Result] = []
    try:
        with TemporaryDirectory(prefix="qolect-benchmarks-") as folder, postgresql_server(fsync=True) as url:
            lab = Lab(url, Path(folder), options.forms)
            for name in options.rows or ROWS:
                sys.stderr.write(f"Measuring {name}, after {time.monotonic() - started:.0f} s\n")
                results += ROWS[name](lab)
    except (BenchmarkError, ServerError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        if results:
            sys.stdout.write(f"{as_table(results)}\n")
    minutes = (time.monotonic() - started) / 60
    sys.stdout.write(f"{os.cpu_count()} processors, load {load:.1f} at the start, {minutes:.0f} minutes.\n")


if __name__ == "__main__":
    main()
