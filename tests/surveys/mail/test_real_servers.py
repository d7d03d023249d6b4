"""The background work in real processes, with servers of their own on loopback."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager, suppress

import psycopg
import pytest
import redis

from tests.installation import ROOT
from tests.machine import lacking
from tests.servers import HOST, find_postgresql, find_redis, free_port, postgresql_server, redis_server
from tests.surveys.mail.smtp import MailServer

pytestmark = [pytest.mark.one_database, pytest.mark.slow]

PATIENCE = 300  # seconds for any one step, on a busy machine
CELERY = ("-m", "celery", "-A", "config")
WORKER = ("worker", "--concurrency=1", "--loglevel=info", "--without-mingle")


class Installation:
    def __init__(self, home, **environment):
        self.home, self.log = home, home / "log"
        self.environment = os.environ | {
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "QOLECT_HOME": str(home),
            "QOLECT_ROUND_SECONDS": "1",
            "DATABASE_URL": "",
            **environment,
        }

    @contextmanager
    def running(self, *arguments):
        options = {"cwd": ROOT, "env": self.environment, "start_new_session": True}
        with (
            self.log.open("a") as log,
            subprocess.Popen([sys.executable, *arguments], stdout=log, stderr=log, **options) as process,
        ):
            try:
                yield process
            finally:
                kill(process)

    def run(self, *arguments):
        with self.running(*arguments) as process:
            assert process.wait(PATIENCE) == 0, self.log.read_text()

    def enrol(self, code, count):
        self.run("-m", "tests.surveys.mail.seed", code, str(count))
        return {f"{code}{number}@example.org": 1 for number in range(count)}

    def rows(self, query):
        url = self.environment["DATABASE_URL"]
        with closing(
            psycopg.connect(url) if url else sqlite3.connect(self.home / "qolect.sqlite3")
        ) as database:
            return database.execute(query).fetchall()

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.2)

    def wait_for_count(self, expected, rows):
        self.wait_until(lambda: self.rows(f"SELECT count(*) FROM {rows}") == [(expected,)])


def kill(process):
    """With the children that it started, and no chance to tidy up."""
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_two_workers_send_500_messages_once_and_lose_none_to_a_kill_or_an_outage(tmp_path):
    find_postgresql() or lacking("PostgreSQL")
    find_redis() or lacking("Redis")
    sent = "surveys_message WHERE status = 'sent'"
    with ExitStack() as stack:
        smtp, broker = stack.enter_context(MailServer()), stack.enter_context(redis_server())
        qolect = Installation(
            tmp_path,
            DATABASE_URL=stack.enter_context(postgresql_server()),
            REDIS_URL=broker,
            EMAIL_URL=f"smtp://{HOST}:{smtp.port}",
        )
        expected = qolect.enrol("calm", 500)
        smtp.stalling = True
        workers = [
            stack.enter_context(qolect.running(*CELERY, *WORKER, f"--hostname={name}"))
            for name in ("one", "two")
        ]
        qolect.wait_until(lambda: qolect.log.read_text().count(" ready.") == 2)
        # Starting a job tells the workers at once, without beat.
        qolect.wait_for_count(1, "participants_job WHERE status = 'done'")
        stack.enter_context(qolect.running(*CELERY, "beat"))

        # A stalled worker sends nothing more, so two messages show that both are at work.
        qolect.wait_until(lambda: len(smtp.received) >= 2)
        smtp.stalling = False
        qolect.wait_for_count(500, sent)
        assert smtp.copies() == expected

        # The mail server is away, and Redis forgets everything.
        smtp.stop()
        expected |= qolect.enrol("away", 30)
        qolect.wait_for_count(30, "surveys_message WHERE status = 'waiting' AND attempts >= 2")
        with redis.Redis.from_url(broker) as client:
            client.flushall()
        smtp.start()
        qolect.wait_for_count(530, sent)
        assert smtp.copies() == expected

        # A worker dies at the worst moment: the server has its message, and the database does not know.
        smtp.stalling = True
        expected |= qolect.enrol("killed", 30)
        qolect.wait_until(lambda: len(smtp.received) >= 532)
        kill(workers[0])
        smtp.stalling = False
        qolect.wait_for_count(560, sent)
        assert smtp.copies().keys() == expected.keys()
        assert len(smtp.received) == 561
        assert len({mail["Message-ID"] for mail in smtp.received}) == 560

        qolect.wait_for_count(3, "participants_job WHERE status = 'done' AND attempts = 1")
        assert qolect.rows("SELECT count(*) FROM surveys_message") == [(560,)]


def test_with_redis_down_forms_are_scored_and_send_due_does_what_is_owed(tmp_path):
    qolect = Installation(tmp_path, REDIS_URL=f"redis://{HOST}:{free_port()}/0")
    qolect.enrol("down", 2)
    assert "Redis cannot be reached" in qolect.log.read_text()
    answer = "from tests.surveys.mail.helpers import finish; finish(Participant.objects.first())"
    qolect.run("manage.py", "shell", "--command", answer)
    assert qolect.rows("SELECT count(*) FROM scoring_score") > [(0,)]
    qolect.run("manage.py", "send_due")
    assert len(list((tmp_path / "outbox").iterdir())) == 1
    assert qolect.rows("SELECT status, message FROM participants_job") == [("done", "2 participants")]


def test_with_nothing_set_serve_does_the_work_itself(tmp_path):
    qolect = Installation(tmp_path)
    qolect.enrol("alone", 2)
    with qolect.running("manage.py", "serve", "--port", str(free_port())):
        qolect.wait_for_count(2, "surveys_message WHERE in_outbox")
        qolect.wait_for_count(1, "participants_job WHERE status = 'done'")
    assert len(list((tmp_path / "outbox").iterdir())) == 2
