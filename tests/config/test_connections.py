"""DATABASE_URL, REDIS_URL and the settings file, and connections that die."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from select import select
from urllib.parse import unquote, urlsplit

import psycopg
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db.utils import ConnectionHandler

from config import connections
from config.postgresql import base
from tests.config.documented import example
from tests.installation import ROOT, Installation
from tests.machine import lacking
from tests.servers import (
    HOST,
    find_postgresql,
    find_redis,
    make_certificate,
    postgresql_server,
    redis_server,
)

pytestmark = pytest.mark.one_database


@pytest.fixture
def database_of(monkeypatch):
    def read(url):
        monkeypatch.setenv("DATABASE_URL", url)
        return connections.database(Path("/home"))

    return read


@pytest.mark.parametrize(
    "password", ["a/b", "12/34", "/ab", "a#b", "12#", "a?b=c", "a@b", "a@b/c", "a:b", "[a]", "$a&b+c é", "1%"]
)
def test_a_password_may_hold_any_sign(database_of, monkeypatch, password):
    found = database_of(f"postgres://me:{password}@db:5433/qolect?sslmode=require&application_name=a@b")
    assert [found[key] for key in ("USER", "PASSWORD", "HOST", "PORT", "NAME")] == [
        *("me", password, "db", 5433, "qolect")
    ]
    assert (found["OPTIONS"]["sslmode"], found["OPTIONS"]["application_name"]) == ("require", "a@b")
    monkeypatch.setenv("REDIS_URL", f"redis://:{password}@cache:6380/1")
    parts = urlsplit(connections.redis_url())
    assert (unquote(parts.password), parts.hostname, parts.port, parts.path) == (
        password,
        "cache",
        6380,
        "/1",
    )


@pytest.mark.parametrize(
    ("url", "key", "value"),
    [
        ("postgres://me:a%2Fb%25@db/qolect", "PASSWORD", "a/b%"),
        ("postgresql://me@[::1]:5433/qolect", "HOST", "::1"),
        ("postgres://me@server:pw@db/qolect", "USER", "me@server"),
        ("postgres://me:pw@one:1,two:2/qolect", "HOST", "one,two"),
        ("postgres:///qolect", "NAME", "qolect"),
        ("postgres://me:pw@//run/postgresql/qolect", "HOST", "/run/postgresql"),
        ("postgres://db:5433/qolect?user=me@server", "HOST", "db"),
        ("sqlite:////data/qolect.db", "NAME", "/data/qolect.db"),
    ],
)
def test_the_usual_addresses_keep_their_meaning(database_of, url, key, value):
    assert database_of(url)[key] == value


@pytest.mark.parametrize(
    "url",
    ["$hush", "mysql://me:hush@db/q", "postgres://me:hush", "postgres://me:hush@db:99999/q", "me:hush@db/q"],
)
def test_a_bad_address_is_refused_by_name_and_not_quoted(database_of, url):
    with pytest.raises(ImproperlyConfigured, match=r"^DATABASE_URL must look like") as refusal:
        database_of(url)
    assert "hush" not in str(refusal.value)


@pytest.mark.slow
def test_a_command_refuses_a_bad_setting_in_one_line(tmp_path):
    done = Installation(tmp_path / "home", REDIS_URL="redis://:hush").attempt("serve")
    assert (done.returncode, done.stderr) == (1, "REDIS_URL must look like redis://:password@host:6379/0.\n")


@pytest.mark.slow
def test_the_documented_settings_file_survives_the_shell(tmp_path):
    key, password = "$key&more", "pa$s&w/o#rd"
    text = example("deploying.md", "DATABASE_URL=").replace("='KEY", f"='{key}")
    text = text.replace("qolect:PASSWORD", f"qolect:{password}")
    (tmp_path / "qolect.env").write_text(
        text.replace("1/qolect", "1/qolect?sslmode=require&keepalives_idle=7")
    )
    source = example("deploying.md", "set -a").splitlines()[0].replace("/etc", str(tmp_path))
    show = "from config.settings import *; import json; print(json.dumps([SECRET_KEY, LINK_KEY, DATABASES]))"
    command = ["sh", "-c", f'{source}; "$0" -c "$1"', sys.executable, show]

    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | {"QOLECT_HOME": str(tmp_path)})

    *keys, databases = json.loads(printed)
    found = databases["default"]
    assert (keys, found["PASSWORD"], found["OPTIONS"]["keepalives_idle"]) == ([key, key], password, 7)


@pytest.mark.parametrize("variable", ["DATABASE_URL=", "POSTGRES_PASSWORD="])
def test_every_value_in_the_documented_files_is_quoted(variable):
    lines = example("deploying.md", variable).splitlines()
    assert [line for line in lines if not re.fullmatch(r"[A-Z_]+='[^']+'", line)] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "query", "accepted"),
    [
        (f"IP:{HOST}", "", False),
        (f"IP:{HOST}", "?ssl_ca_certs={}", True),
        ("DNS:other.example.org", "?ssl_ca_certs={}", False),
        ("DNS:other.example.org", "?ssl_cert_reqs=none", True),
    ],
)
def test_celery_and_health_check_the_certificate_of_redis(tmp_path, name, query, accepted):
    find_redis() or lacking("Redis")
    shutil.which("openssl") or lacking("OpenSSL")
    tls = make_certificate(tmp_path, name)
    code = """
from config.celery import enqueue
from config.health import ask_broker
for attempt in (lambda: enqueue("tidy_up"), ask_broker):
    try:
        attempt()
        print("accepted")
    except Exception as error:
        print("refused" if "CERTIFICATE_VERIFY_FAILED" in str(error) else error)
"""
    with redis_server(tls=tls) as url:
        qolect = Installation(tmp_path / "home", REDIS_URL=url + query.format(tls[0]))
        done = qolect.run("shell", "--no-imports", "-c", code)
    assert done.stdout.splitlines() == ["accepted" if accepted else "refused"] * 2


@contextmanager
def relay_to(port):
    """Gives its own port, and a function after which the connections so far carry nothing and stay open."""
    partners, over = {}, threading.Event()

    def carry():
        while not over.is_set():
            for ready in select([listener, *partners], [], [], 0.05)[0]:
                if ready is listener:
                    near, far = listener.accept()[0], socket.create_connection((HOST, port))
                    partners.update({stack.enter_context(near): far, stack.enter_context(far): near})
                    continue
                with suppress(KeyError, OSError):
                    data = ready.recv(65536)
                    partners[ready].sendall(data) if data else partners.pop(ready)

    with socket.create_server((HOST, 0)) as listener, ExitStack() as stack:
        thread = threading.Thread(target=carry)
        thread.start()
        try:
            yield listener.getsockname()[1], partners.clear
        finally:
            over.set()
            thread.join()


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["cut", "silent"])
def test_one_dead_connection_renews_the_whole_pool(database_of, django_db_blocker, caplog, mishap):
    find_postgresql() or lacking("PostgreSQL")
    with (
        postgresql_server() as url,
        relay_to(urlsplit(url).port) as (port, silence),
        django_db_blocker.unblock(),
    ):
        settings = database_of(url) | {"PORT": port}
        # Pools are shared by alias, so this one must not be the tests' own.
        users = [ConnectionHandler({"default": {}, "trial": settings})["trial"] for _ in range(8)]

        def use_all():
            for user in users:
                with user.cursor() as cursor:
                    assert cursor.execute("SELECT 1").fetchone() == (1,)
            with socket.socket(fileno=os.dup(users[0].connection.fileno())) as line:
                assert line.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL) == 5
            for user in users:
                user.close()

        try:
            use_all()
            if mishap == "silent":
                silence()
            else:
                with psycopg.connect(url) as other:
                    ours = "FROM pg_stat_activity WHERE datname = 'postgres' AND pid <> pg_backend_pid()"
                    other.execute(f"SELECT pg_terminate_backend(pid, 60000) {ours}")
            use_all()
        finally:
            users[0].close_pool()
    assert [record.name for record in caplog.records].count(base.__name__) == 1
