"""Fifty people answer at once while the server is killed ten times, and PostgreSQL restarts."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import pytest

from tests.config.crowd import Crowd
from tests.installation import Installation
from tests.machine import lacking
from tests.servers import HOST, find_postgresql, free_port, restartable_postgresql

pytestmark = [pytest.mark.one_database, pytest.mark.slow]

PEOPLE, KILLS = 50, 10


def assert_nothing_lost(forms, answers, submitted):
    assert [each for each in answers if forms[each[0]]["answers"].get(each[1]) != each[2]] == []
    assert [name for name in submitted if forms[name]["status"] != "complete"] == []
    for name, form in forms.items():
        complete = form["status"] == "complete"
        assert (bool(form["scores"]), form["events"]) == (complete, int(complete)), name


@contextmanager
def answering(crowd):
    """Gives a test of whether this share of all answers has been acknowledged."""
    with ThreadPoolExecutor(PEOPLE) as pool:
        people = [pool.submit(person.answer_everything) for person in crowd.people]

        def reached(share):
            finished = [person.result() for person in people if person.done()]  # raises what they met
            return len(finished) == PEOPLE if share == 1 else len(crowd.answers) >= share * crowd.total

        try:
            yield reached
        finally:
            crowd.over.set()


def live_through_it(qolect, port, command=None, mishaps=None):
    """Kills come by the crowd's progress, not by the clock, so each finds people answering."""
    crowd = Crowd(port, qolect.inside("enrol_crowd", str(PEOPLE)))
    with answering(crowd) as reached:
        for life in range(1, KILLS + 2):
            with qolect.serving(port, command):
                if mishap := (mishaps or {}).get(life):
                    qolect.wait_until(partial(reached, (life - 0.7) / (KILLS + 1)))
                    mishap()
                qolect.wait_until(partial(reached, life / (KILLS + 1)))
            assert reached(1) == (life > KILLS)
    assert (len(crowd.answers), len(crowd.submitted)) == (crowd.total, 2 * PEOPLE)
    assert_nothing_lost(qolect.inside("forms"), crowd.answers, crowd.submitted)
    return crowd


def test_serve_on_sqlite(tmp_path):
    qolect = Installation(tmp_path / "home")
    crowd = live_through_it(qolect, free_port())
    # Requests were cut off, and none met an error.
    assert set(crowd.failures) == {0}
    assert "locked" not in qolect.log.read_text()
    assert "Traceback" not in qolect.log.read_text()


def test_gunicorn_on_postgresql(tmp_path):
    find_postgresql() or lacking("PostgreSQL")
    port = free_port()
    gunicorn = [sys.executable, "-m", "gunicorn", "--config=python:config.gunicorn", f"--bind={HOST}:{port}"]
    with restartable_postgresql() as (url, restart):
        qolect = Installation(tmp_path / "home", DATABASE_URL=url)
        # The same web processes must carry on afterwards, or the crowd gets no further.
        mishaps = {4: partial(restart, crash=False), 9: partial(restart, crash=True)}
        crowd = live_through_it(qolect, port, gunicorn, mishaps)
    assert 0 in crowd.failures
    assert [person.link for person in crowd.people if person.link in qolect.log.read_text()] == []
