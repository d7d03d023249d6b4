"""A program that was written against a release still finds all that it uses."""

import json
import os
import subprocess
import sys

import pytest

from tests.installation import ROOT
from tests.released.surface import arguments, routes

pytestmark = pytest.mark.one_database


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_route_keeps_its_address_and_name(release):
    assert set((release / "routes.txt").read_text().splitlines()) - set(routes()) == set()


def test_every_command_takes_what_it_took_and_demands_no_more(release):
    for command, released in json.loads((release / "commands.json").read_text()).items():
        now = arguments(command)
        for name, old in released.items():
            assert now[name]["kind"] == old["kind"], (command, name)
            if now[name]["choices"] is not None:
                assert set(old["choices"] or ["anything"]) <= set(now[name]["choices"]), (command, name)
        demanded = {name for name, each in now.items() if each["required"]}
        assert demanded <= {name for name, each in released.items() if each["required"]}, command


def test_the_offered_python_names_work_without_settings():
    code = """
from participants.errors import QolectError
from scoring.engine import builtin_value_sets, read_value_set, score

scores = score("pedsql_child", {"social1": 0, "social2": 1, "social3": 2}, value_set=None)
print(scores.values["social"], "total" in scores.reasons, bool(scores.method), scores.value_set)
table = builtin_value_sets("sf36")["uk2004"]
print(table.key, bool(table.citation), bool(table.status))
for refused in (lambda: score("chu9d", {"sad": 9}), lambda: read_value_set("d15", "nonsense", "mine")):
    try:
        refused()
    except QolectError:
        print("refused")
"""
    assert python(code).splitlines() == ["75.0 True True None", "uk2004 True True", "refused", "refused"]


def test_servers_find_their_entry_points_and_queued_tasks_their_function(tmp_path):
    code = """
from config.celery import app
from config.cli import main
from config.gunicorn import wsgi_app
from config.wsgi import application
from django.core.management import call_command

call_command("migrate", verbosity=0)
for name in ("send_mail", "tidy_up", "run_jobs"):
    app.tasks["qolect.round"](name)
print(wsgi_app, callable(application), callable(main))
"""
    environment = {
        "PATH": os.environ["PATH"],
        "QOLECT_HOME": str(tmp_path),
        "REDIS_URL": "redis://127.0.0.1:1",
    }
    assert python(code, **environment) == "config.wsgi:application True True\n"
