import resource
import socket
import threading
from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.utils import timezone

from config import health
from surveys.mail.health import note_round
from surveys.models import Heartbeat
from tests.factories import make_participant, make_study
from tests.machine import lacking
from tests.servers import HOST, find_redis, redis_server

pytestmark = pytest.mark.django_db(transaction=True)

WELL = dict.fromkeys(["status", "database", "scheduler", "storage", "link_key"], "ok") | {"broker": "unused"}


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """A busy machine must not pass for a server that hangs."""
    monkeypatch.setattr(health, "PATIENCE", 60)
    note_round()
    yield
    for probe in health._probes.values():
        probe.join()


def ask(client):
    response = client.get("/health")
    return response.status_code, response.json()


def down(**findings):
    return 503, WELL | {"status": "down"} | findings


def test_one_machine_needs_no_broker(client):
    assert ask(client) == (200, WELL)
    assert "no-store" in client.head("/health/")["Cache-Control"]
    assert client.post("/health").status_code == 405


def test_a_scheduler_that_has_stopped_or_never_ran(client):
    Heartbeat.objects.update(at=timezone.now() - timedelta(minutes=9))
    assert ask(client) == (200, WELL)
    Heartbeat.objects.update(at=timezone.now() - timedelta(minutes=11))
    assert ask(client) == down(scheduler="down")
    Heartbeat.objects.all().delete()
    assert ask(client) == down(scheduler="down")


@pytest.mark.one_database
@pytest.mark.slow
def test_a_real_broker_that_comes_and_goes(client, settings, caplog):
    find_redis() or lacking("Redis")
    with redis_server() as settings.REDIS_URL:
        assert ask(client) == (200, WELL | {"broker": "ok"})
    assert ask(client) == down(broker="down")
    assert "ask_broker failed" in caplog.text
    assert settings.REDIS_URL.split(":")[2].partition("@")[0] not in caplog.text


@pytest.mark.one_database
def test_a_database_error_is_not_quoted(client, monkeypatch):
    def refuse(**_):
        raise OperationalError("password authentication failed at db.example.org")

    monkeypatch.setattr(Heartbeat.objects, "filter", refuse)
    assert ask(client) == down(database="down", scheduler="unknown")


@pytest.mark.one_database
def test_servers_that_hang_get_an_answer_all_the_same_and_no_pile_of_threads(client, settings, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(health, "PATIENCE", 0.1)
    monkeypatch.setattr(Heartbeat.objects, "filter", lambda **_: released.wait())
    monkeypatch.setattr(health, "_write_in", lambda _: released.wait())
    monkeypatch.setattr(health, "key_seems_right", released.wait)
    unknown = dict.fromkeys(["scheduler", "storage", "link_key"], "unknown")
    with socket.create_server((HOST, 0)) as silent:
        settings.REDIS_URL = f"redis://{HOST}:{silent.getsockname()[1]}/0"
        try:
            for _ in range(3):
                assert ask(client) == down(database="down", broker="down", **unknown)
            assert [thread.name for thread in threading.enumerate()].count("ask_database") == 1
        finally:
            released.set()


def test_a_wrong_link_key(client, settings):
    make_participant(make_study(), age=40)
    assert ask(client) == (200, WELL)
    settings.LINK_KEY = "another key"
    assert ask(client) == down(link_key="wrong")


def test_a_disk_that_takes_no_more(client, caplog):
    """The system refuses to let a file of this process grow, as it does when the disk is full."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (health.TRIAL_BYTES // 2, limits[1]))
    try:
        found = ask(client)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert found == down(storage="down")
    assert "cannot write" in caplog.text
    assert ask(client) == (200, WELL)


def test_a_database_that_answers_but_takes_no_writes():
    sqlite = connection.vendor == "sqlite"
    switch = "PRAGMA query_only = {}" if sqlite else "SET default_transaction_read_only = {}"
    with connection.cursor() as cursor:
        cursor.execute(switch.format("on"))
        try:
            assert health.try_storage() == {"storage": "down"}
        finally:
            cursor.execute(switch.format("off"))
