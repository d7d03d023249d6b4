"""A release's database and backup open whole. These tests use only commands, HTTP and SQL."""

import csv
import gzip
import io
import json
import re
import sqlite3
from contextlib import closing
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest

from tests.installation import Installation, request
from tests.servers import HOST, free_port

pytestmark = [pytest.mark.one_database, pytest.mark.slow]
# Django fills these itself, and a backup leaves sessions out.
NOT_DATA = {"django_migrations", "django_session", "sqlite_sequence"}
# This flag repeated what the statuses of a visit's forms say.
DROPPED = {"participants_visit": {"started"}}
# A codebook's labels and notes are prose, which may be improved.
PROSE = {"label", "note", "codes", "tables"}


def sql(database, query):
    with closing(sqlite3.connect(database)) as connection:
        connection.row_factory = sqlite3.Row
        return [dict(row) for row in connection.execute(query)]


def unpacked_database(release, folder):
    folder.mkdir()
    file = folder / "qolect.sqlite3"
    file.write_bytes(gzip.decompress((release / "database.sqlite3.gz").read_bytes()))
    return file


@pytest.fixture
def credentials(release):
    return json.loads((release / "credentials.json").read_text())


@pytest.fixture(params=["database", "backup"])
def upgraded(request, release, credentials, tmp_path):
    qolect = Installation(tmp_path / "home", LINK_KEY=credentials["link_key"])
    if request.param == "database":
        unpacked_database(release, qolect.home)
        qolect.run("migrate")
    else:
        qolect.run("restore", release / "backup.qolect")
    return qolect


def test_every_row_and_every_exported_cell_is_as_it_was(upgraded, release, tmp_path):
    old, new = unpacked_database(release, tmp_path / "old"), upgraded.home / "qolect.sqlite3"
    tables = {row["name"] for row in sql(old, "SELECT name FROM sqlite_master WHERE type = 'table'")}
    for table in tables - NOT_DATA:
        names = [row["name"] for row in sql(old, f"PRAGMA table_info({table})")]
        columns = ", ".join(f'"{name}"' for name in names if name not in DROPPED.get(table, ()))
        before, after = (sql(each, f"SELECT {columns} FROM {table} ORDER BY 1") for each in (old, new))
        assert after[: len(before)] == before, table

    for table in ("audit", "forms", "visits", "participants", "qalys", "codebook"):
        (file,) = release.glob(f"{table}.csv*")
        text = (gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()).decode()
        exported = upgraded.run("export_data", "TRIAL", "--table", table).stdout
        before, after = (list(csv.DictReader(io.StringIO(each))) for each in (text, exported))
        assert [name for name in after[0] if name in before[0]] == list(before[0]), table
        names = before[0].keys() - (PROSE if table == "codebook" else set())
        before, after = ([{name: row[name] for name in names} for row in rows] for rows in (before, after))
        if table in ("audit", "codebook"):  # These two gain rows.
            after = [row for row in after if row in before]
        assert after == before, table


def test_waiting_jobs_run_and_links_passwords_and_tokens_still_work(upgraded, credentials):
    upgraded.run("send_due")
    jobs = sql(upgraded.home / "qolect.sqlite3", "SELECT * FROM participants_job WHERE id > 1")
    assert [job["status"] for job in jobs] == ["done"] * 6, jobs

    port = free_port()
    with upgraded.serving(port):
        page = request(port, f"{credentials['started_link']}pedsql_parent/1/")
        assert re.search(r'name="pedsql_parent_physical1" value="3"[^>]* checked', page.text)

        def fetch(path, data=None, **headers):
            body = data and urlencode(data).encode()
            browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(cookies))
            with browser.open(Request(f"http://{HOST}:{port}{path}", body, headers)) as response:
                return response.read().decode()

        cookies = CookieJar()
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', fetch("/admin/login/"))[1]
        typed = {name: credentials[name] for name in ("username", "password")}
        assert "TRIAL" in fetch("/admin/login/?next=/admin/", typed | {"csrfmiddlewaretoken": token})
        cookies.clear()
        export = fetch("/api/studies/TRIAL/export/", Authorization=f"Bearer {credentials['export_token']}")
        assert export.startswith("participant,")
