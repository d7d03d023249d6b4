"""Downloads from real servers behind the documented nginx, while PostgreSQL stalls or cuts them off."""

import os
import shutil
import ssl
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPSConnection, IncompleteRead
from types import SimpleNamespace

import psycopg
import pytest

from scoring.exports.export import HEAVY_PARTICIPANTS
from scoring.exports.turns import EXPORTS_AT_ONCE
from tests.config.documented import example, nginx_site
from tests.installation import PATIENCE, Installation
from tests.machine import lacking
from tests.servers import (
    HOST,
    find_nginx,
    find_postgresql,
    free_port,
    make_certificate,
    nginx_server,
    postgresql_server,
)

pytestmark = [pytest.mark.one_database, pytest.mark.slow]

API, CSRF = "/api/studies/TRIAL/export/", "c" * 32
STALLED = "FROM pg_stat_activity WHERE wait_event_type = 'Lock'"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    find_postgresql() or lacking("PostgreSQL")
    find_nginx() or lacking("nginx")
    shutil.which("openssl") or lacking("OpenSSL")
    folder, port = tmp_path_factory.mktemp("site"), free_port()
    with postgresql_server() as url, psycopg.connect(url, autocommit=True) as database:
        origin = f"https://{HOST}:{port}"
        qolect = Installation(folder / "home", DATABASE_URL=url, SITE_URL=origin, QOLECT_PROXIES="1")
        known = qolect.inside("large_study")
        database.execute("ANALYZE")
        tls = make_certificate(folder)
        yield SimpleNamespace(
            qolect=qolect, url=url, database=database, port=port, origin=origin, tls=tls, **known
        )


@pytest.fixture(scope="module", params=["serve", "gunicorn"])
def served(request, site):
    port = free_port()
    gunicorn = [sys.executable, "-m", "gunicorn", "--config=python:config.gunicorn", f"--bind={HOST}:{port}"]
    with (
        site.qolect.serving(port, gunicorn if request.param == "gunicorn" else None),
        nginx_server(nginx_site(site.port, port, site.tls), site.port),
    ):
        yield site


def fetch(site, path, *, token=0, data=None):
    context = ssl.create_default_context(cafile=site.tls[0])
    headers = {
        "Authorization": f"Bearer {site.tokens[token]}",
        "Cookie": f"sessionid={site.session}; csrftoken={CSRF}",
        "Content-Type": "application/x-www-form-urlencoded",
        "Origin": site.origin,
        "X-CSRFToken": CSRF,
    }
    with closing(HTTPSConnection(HOST, site.port, timeout=PATIENCE, context=context)) as connection:
        connection.request("POST" if data else "GET", path, data, headers)
        response = connection.getresponse()
        return SimpleNamespace(status=response.status, headers=response.headers, body=response.read())


@contextmanager
def stalling(site):
    """Exports get as far as their first rows, and wait there."""
    with ThreadPoolExecutor(8) as pool, psycopg.connect(site.url) as blocker:
        blocker.execute("LOCK TABLE scoring_score")
        yield pool


def cut_off(site, download):
    def cut():
        site.database.execute(f"SELECT pg_terminate_backend(pid) {STALLED}")
        return outcome.done()

    with stalling(site) as pool:
        outcome = pool.submit(download)
        site.qolect.wait_until(cut)
    return outcome.result()


@pytest.mark.parametrize("way", ["token", "admin", "list"])
def test_an_export_whose_connection_is_cut_is_an_error_and_the_next_is_whole(served, way):
    path, data = {
        "token": (API, None),
        "admin": (served.export, None),
        "list": (
            "/admin/surveys/administration/",
            "action=download&select_across=1&index=0&_selected_action=1",
        ),
    }[way]

    assert cut_off(served, lambda: fetch(served, path, data=data)).status == 500

    whole = fetch(served, path, data=data)
    assert (whole.status, whole.body.count(b",complete,")) == (200, HEAVY_PARTICIPANTS + 1)
    assert int(whole.headers["Content-Length"]) == len(whole.body)


def test_a_job_result_that_breaks_off_is_an_error(served):
    with pytest.raises(IncompleteRead):
        fetch(served, served.result)


@pytest.mark.parametrize("language", ["r", "python"])
def test_the_documented_scripts_read_a_whole_file_and_stop_at_a_cut_one(served, language):
    if language == "r":
        shutil.which("Rscript") or lacking("R")
        command, script = ["Rscript", "-"], example("exporting.md", "read.csv") + "cat(nrow(forms))\n"
    else:
        command, script = [sys.executable], example("exporting.md", "read_csv") + "print(len(forms))\n"
    trust = dict.fromkeys(["SSL_CERT_FILE", "CURL_CA_BUNDLE"], str(served.tls[0]))
    environment = os.environ | trust | {"QOLECT_TOKEN": served.tokens[0], "no_proxy": HOST}
    script = script.replace("https://qolect.example.org/api/studies/DEMO/export/", f"{served.origin}{API}")
    # The job's result stands in for a transfer that breaks, and needs the session.
    broken = script.replace(API, served.result).replace("Authorization", "Cookie")
    broken = broken.replace('paste("Bearer", ', 'paste0("sessionid=", ').replace("Bearer ", "sessionid=")

    def run(text, **variables):
        return subprocess.run(
            command, input=text, env=environment | variables, capture_output=True, text=True
        )

    assert run(script).stdout.strip() == str(HEAVY_PARTICIPANTS + 1)
    cut = run(broken, QOLECT_TOKEN=served.session)
    assert (cut.returncode, cut.stdout) == (1, "")
    assert ("IncompleteRead" if language == "python" else "!= reported length") in cut.stderr


def test_of_eight_exports_two_are_made_and_a_participant_still_gets_through(served):
    with stalling(served) as pool:
        asked = [pool.submit(fetch, served, API, token=number) for number in range(8)]
        served.qolect.wait_until(lambda: sum(each.done() for each in asked) == 8 - EXPORTS_AT_ONCE)
        assert fetch(served, served.link).status == 200
    replies = sorted((each.result().status, each.result().headers["Retry-After"]) for each in asked)
    assert replies == [(200, None)] * 2 + [(429, "10")] * 6
    assert [fetch(served, API).status for _ in range(5)] == [200] * 5


def test_the_command_prints_nothing_of_an_export_that_is_cut(site):
    done = cut_off(site, lambda: site.qolect.attempt("export_data", "TRIAL"))
    assert (done.returncode, done.stdout) == (1, "")
    assert "The database cannot be used" in done.stderr


def test_a_backup_that_is_cut_on_its_way_down_a_pipe_cannot_be_restored(site):
    done = cut_off(site, lambda: site.qolect.attempt("backup", "-", text=False))
    assert (done.returncode, done.stdout[:2]) == (1, b"PK")
    refused = site.qolect.attempt("restore", "-", "--print-link-key", input=done.stdout, text=False)
    assert b"cut short" in refused.stderr
