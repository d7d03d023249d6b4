"""Qolect in real processes, with a home and a database of its own."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from tests.servers import HOST

ROOT = Path(__file__).parents[1]
PATIENCE = 300  # seconds for any one step, on a busy machine


class Reply(NamedTuple):
    # 0 where the server gave no whole answer.
    status: int
    text: str = ""
    location: str = ""


def request(port, path, data=None):
    try:
        with closing(HTTPConnection(HOST, port, timeout=PATIENCE)) as connection:
            if data is None:
                connection.request("GET", path)
            else:
                headers = {"Content-Type": "application/x-www-form-urlencoded"}
                connection.request("POST", path, urlencode(data, doseq=True), headers)
            response = connection.getresponse()
            return Reply(response.status, response.read().decode(), response.getheader("Location", ""))
    except (OSError, HTTPException):
        return Reply(0)


class Installation:
    def __init__(self, home, *, program=(sys.executable, ROOT / "manage.py"), folder=ROOT, **environment):
        self.home, self.log, self.program = home, home.with_suffix(".log"), program
        ours = {"DJANGO_SETTINGS_MODULE": "config.settings", "QOLECT_HOME": str(home), "DATABASE_URL": ""}
        self.options = {"cwd": folder, "env": os.environ | ours | environment}

    def attempt(self, *arguments, **options):
        return self._finish([*self.program, *arguments], **options)

    def run(self, *arguments, **options):
        done = self.attempt(*arguments, **options)
        assert done.returncode == 0, done.stderr
        return done

    def inside(self, function, *arguments):
        """Call a function of `inside.py` in this installation."""
        done = self._finish([sys.executable, "-m", "tests.config.inside", function, *arguments])
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def _finish(self, command, text=True, **options):
        options |= self.options
        return subprocess.run(command, capture_output=True, text=text, timeout=PATIENCE, **options)

    @contextmanager
    def serving(self, port, command=None):
        """It ends by SIGKILL, with all its workers."""
        command = command or [*self.program, "serve", "--port", str(port)]
        with (
            self.log.open("a") as log,
            subprocess.Popen(
                command, stdout=log, stderr=log, start_new_session=True, **self.options
            ) as server,
        ):
            try:
                self.wait_until(lambda: server.poll() is not None or request(port, "/").status)
                assert server.poll() is None, self.log.read_text()
                yield
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(server.pid, signal.SIGKILL)
        # Its workers hold the port until the last has gone.
        self.wait_until(lambda: not request(port, "/").status)

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, self.log.read_text()[-5000:]
            time.sleep(0.05)
