import socket
import threading
from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone

from config import health
from surveys.mail.health import note_round
from surveys.models import Heartbeat
from tests.machine import lacking
from tests.servers import HOST, find_redis, redis_server

pytestmark = pytest.mark.django_db(transaction=True)

WELL = {"status": "ok", "database": "ok", "broker": "unused", "scheduler": "ok"}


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
    with socket.create_server((HOST, 0)) as silent:
        settings.REDIS_URL = f"redis://{HOST}:{silent.getsockname()[1]}/0"
        try:
            for _ in range(3):
                assert ask(client) == down(database="down", broker="down", scheduler="unknown")
            assert [thread.name for thread in threading.enumerate()].count("ask_database") == 1
        finally:
            released.set()
