"""Runs a function in a Python process of its own, whose death the caller survives."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path


def call_apart(
    function: Callable[..., object], *arguments: int, given: bytes = b"", with_django: bool = False
) -> subprocess.CompletedProcess[bytes]:
    """Call a module-level function with `given` as standard input, and wait for its process to end."""
    setup = "import django; django.setup(); " if with_django else ""
    code = f"{setup}from {function.__module__} import {function.__name__} as call; call(*{arguments!r})"
    # The child must find this copy of Qolect, and no module that lies in the working folder.
    paths = filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")])
    return subprocess.run(
        [sys.executable, "-P", "-c", code],
        input=given,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        check=False,
    )
