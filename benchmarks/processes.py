import os
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryFile
from threading import Timer
from typing import NamedTuple

from benchmarks.measuring import require

ROOT = Path(__file__).resolve().parent.parent
MOST_SECONDS = 900
# The unit in which the system reports a process's memory.
_MEMORY_UNIT = 1 if sys.platform == "darwin" else 1024


class Finished(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def run(*command: object, env: Mapping[str, str] | None = None) -> Finished:
    """Times a whole process, which must succeed."""
    words = [str(word) for word in command]
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            words, cwd=ROOT, env=env, stdin=subprocess.DEVNULL, stdout=output, stderr=errors
        )
        limit = Timer(MOST_SECONDS, process.kill)
        limit.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        finally:
            limit.cancel()
            process.kill()
            process.wait()
        output.seek(0)
        errors.seek(0)
        require(status == 0, f"{' '.join(words)} failed after {seconds:.0f} s:\n{errors.read()}")
        return Finished(seconds, usage.ru_maxrss * _MEMORY_UNIT / 1e6, output.read())
