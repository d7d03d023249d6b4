"""Throw-away installations of Qolect, each with a database of its own on one PostgreSQL."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.measuring import require
from benchmarks.processes import ROOT, Finished, run
from benchmarks.study import CODE, write_study
from benchmarks.web import Request, Server
from tests.servers import HOST, PATIENCE, free_port


@dataclass(frozen=True)
class Installation:
    lab: "Lab"
    # A name that ends in .sqlite3 is a file, and any other is a database of the lab's PostgreSQL.
    database: str

    @property
    def url(self) -> str:
        if self.database.endswith(".sqlite3"):
            return f"sqlite:///{self.lab.folder / self.database}"
        return f"{self.lab.url.rpartition('/')[0]}/{self.database}"

    @property
    def env(self) -> dict[str, str]:
        return self.lab.env | {"DATABASE_URL": self.url}

    def manage(self, *arguments: object) -> Finished:
        return run(sys.executable, "manage.py", *arguments, env=self.env)

    def task(self, name: str, *arguments: object) -> Any:
        """What this function of benchmarks/site/tasks.py returns."""
        return json.loads(run(sys.executable, "-m", "benchmarks.site", name, *arguments, env=self.env).output)

    def sql(self, statement: str) -> Any:
        """The first value of the result, if there is one."""
        with psycopg.connect(self.url, autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall()[0][0] if cursor.description else None

    def require_rows(self, rows: int, source: str) -> None:
        found = self.sql(f"SELECT count(*) FROM {source}")
        require(found == rows, f"Found {found} rows, not {rows}, in {source}.")

    def settle(self) -> None:
        """Does now what PostgreSQL would otherwise do in the middle of a measurement."""
        self.sql("VACUUM ANALYZE")
        self.sql("CHECKPOINT")

    @contextmanager
    def copy(self) -> Iterator["Installation"]:
        copy = self.lab.new(template=self.database)
        yield copy
        self.sql(f"DROP DATABASE {copy.database} WITH (FORCE)")

    @contextmanager
    def serve(self) -> Iterator[Server]:
        """gunicorn as it is deployed, with the baselines' views beside Qolect's own."""
        env = self.env | {"DJANGO_SETTINGS_MODULE": "benchmarks.site.settings"}
        with socket.create_server((HOST, 0)) as listener:
            command = [sys.executable, "-m", "gunicorn", "--config=python:config.gunicorn", "--workers=2"]
            command.append(f"--bind=fd://{listener.fileno()}")
            with (self.lab.folder / "gunicorn.log").open("a") as log:
                process = subprocess.Popen(
                    command, cwd=ROOT, env=env, stderr=log, pass_fds=[listener.fileno()]
                )
            server = Server(listener.getsockname()[1])
        try:
            server.seconds_each([Request("/admin/login/")] * 40, clients=8)
            yield server
        finally:
            process.terminate()
            process.wait(PATIENCE)

    @contextmanager
    def serve_with_jobs(self) -> Iterator[Server]:
        """Run the command `serve`, in which requests and jobs share one process."""
        server, env = Server(free_port()), self.env | {"QOLECT_ROUND_SECONDS": "2"}
        command = [sys.executable, "manage.py", "serve", f"--port={server.port}"]
        with (self.lab.folder / "serve.log").open("a") as log:
            process = subprocess.Popen(command, cwd=ROOT, env=env, stdout=log, stderr=log)
        try:
            while not server.is_up():
                require(process.poll() is None, (self.lab.folder / "serve.log").read_text())
                time.sleep(0.2)
            yield server
        finally:
            process.terminate()
            process.wait(PATIENCE)


class Lab:
    """Builds each study once, through Qolect's own commands, when it is first asked for."""

    def __init__(self, url: str, folder: Path, forms: int) -> None:
        self.url, self.folder = url, folder
        self.large, self.small = forms, forms // 10
        # Nothing else is handed down, so that no setting of a real installation applies.
        self.env = {name: os.environ[name] for name in ("PATH", "HOME", "LANG") if name in os.environ}
        self.env |= {"QOLECT_HOME": str(folder / "home"), "SECRET_KEY": secrets.token_hex(32)}
        self._numbers = count()
        self._enrolled: dict[int, Installation] = {}
        self._answered: dict[int, Installation] = {}

    def new(self, template: str = "template1") -> Installation:
        name = f"speed_{next(self._numbers)}"
        Installation(self, "postgres").sql(f"CREATE DATABASE {name} TEMPLATE {template}")
        return Installation(self, name)

    def files(self, forms: int) -> Path:
        folder = self.folder / str(forms)
        if not folder.exists():
            folder.mkdir()
            write_study(folder, forms=forms)
        return folder

    def enrolled(self, forms: int) -> Installation:
        """The study with its participants, and no answers yet."""
        if forms not in self._enrolled:
            site = self._enrolled[forms] = self.new()
            site.manage("load_study", self.files(forms) / "study.toml")
            site.manage("import_participants", CODE, self.files(forms) / "participants.csv")
            site.settle()
        return self._enrolled[forms]

    def answered(self, forms: int) -> Installation:
        """Whoever would change its forms works on a copy."""
        if forms not in self._answered:
            site = self._answered[forms] = self.new(template=self.enrolled(forms).database)
            self.import_answers(site, forms)
            site.settle()
        return self._answered[forms]

    def import_answers(self, site: Installation, forms: int) -> float:
        seconds = site.manage("import_responses", CODE, "sf36", self.files(forms) / "answers.csv").seconds
        site.require_rows(forms, "scoring_score")
        site.require_rows(forms, "participants_auditevent WHERE action = 'form.imported'")
        return seconds
