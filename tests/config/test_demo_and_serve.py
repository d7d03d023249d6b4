"""Real processes, on a new installation."""

import csv
import io
import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from statistics import correlation, mean
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.installation import ROOT

pytestmark = [pytest.mark.one_database, pytest.mark.slow]

MANAGE = [sys.executable, str(ROOT / "manage.py")]


class Installation:
    def __init__(self, home):
        self.env = os.environ | {
            "QOLECT_HOME": str(home),
            "DATABASE_URL": "",
            "DJANGO_SETTINGS_MODULE": "config.settings",
        }

    def run(self, *arguments, check=True):
        return subprocess.run(
            [*MANAGE, *arguments], env=self.env, capture_output=True, text=True, check=check
        )

    def table(self, *arguments):
        return list(csv.DictReader(io.StringIO(self.run(*arguments).stdout)))

    @contextmanager
    def serving(self):
        """Gives what was printed up to the server's announcement."""
        command = [*MANAGE, "serve", "--port", "0"]
        with subprocess.Popen(
            command, env=self.env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as server:
            try:
                printed = ""
                while "is running" not in printed and (line := server.stdout.readline()):
                    printed += line
                yield printed
            finally:
                server.terminate()
        assert server.returncode == 0


def fetch(url):
    with build_opener(ProxyHandler({})).open(url, timeout=30) as response:
        return response.read().decode()


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("demo"))
    installation.printed = installation.run("demo").stdout
    return installation


def test_a_second_demo_keeps_the_data_and_prints_the_same(demo):
    assert re.findall(r"^ *([\w' ]+):", demo.printed, re.MULTILINE) == [
        "Staff",
        "Username",
        "Password",
        "Child's link",
        "Parent's link",
        "Adult's link",
    ]
    before = demo.table("export_data", "DEMO")
    assert demo.run("demo").stdout == demo.printed
    assert demo.table("export_data", "DEMO") == before


def test_the_demos_answers_hang_together(demo):
    rows = demo.table("export_data", "DEMO")
    assert {row["status"] for row in rows} == {"complete", "partial"}
    assert [len({row[column] for row in rows}) for column in ("site", "arm", "visit", "instrument")] == [
        2,
        2,
        3,
        6,
    ]

    def scores(column, visit):
        return {
            row["participant"]: float(row[column]) for row in rows if row[column] and row["visit"] == visit
        }

    child = scores("pedsql_child_total", "baseline")
    assert 65 < mean(child.values()) < 90
    for other in (
        scores("pedsql_parent_total", "baseline"),
        scores("pedsql_child_total", "m3"),
        scores("chu9d_utility", "baseline"),
    ):
        both = sorted(child.keys() & other.keys())
        assert 0.4 < correlation([child[code] for code in both], [other[code] for code in both]) < 0.97


def test_listed_links_open_on_the_running_server(demo):
    with demo.serving() as printed:
        links = demo.table("links", "DEMO")
        assert list(links[0]) == ["participant", "visit", "respondent", "url"]
        assert {link["respondent"] for link in links} == {"self", "parent"}
        assert "Feeling Better" in fetch(links[0]["url"])
        assert "--brand" in fetch(re.search(r"http\S+", printed)[0] + "static/staff/theme.css")
    assert "first account" not in printed


def test_serve_on_an_empty_installation_offers_the_first_account(tmp_path):
    with Installation(tmp_path).serving() as printed:
        assert "Create the first account" in fetch(re.search(r"first account: (\S+)", printed)[1])


def test_failure_is_a_plain_message(demo):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = demo.run("serve", "--port", str(taken.getsockname()[1]), check=False)
    unknown = demo.run("links", "NOPE", check=False)
    for result, cause in (
        (busy, "Choose another with --port"),
        (unknown, "no study 'NOPE'. Choose from: DEMO."),
    ):
        assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)
        assert cause in result.stderr
