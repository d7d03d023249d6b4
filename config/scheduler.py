"""Runs the tasks inside `serve` where there is no Celery, and wakes them when new work is stored."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.db import connection

from config import tasks

logger = logging.getLogger(__name__)


class Loop(threading.Thread):
    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(name=work.__name__, daemon=True)
        self.work, self.woken = work, threading.Event()

    def run(self) -> None:
        while True:
            self.woken.clear()
            try:
                self.work()
            except Exception:
                logger.exception("The round %s failed, and will be tried again", self.name)
            finally:
                connection.close()
            self.woken.wait(settings.ROUND_SECONDS)


_loops: list[Loop] = []


def run_jobs() -> None:
    """Jobs share this process with the web server, which must not die of the same job twice."""
    tasks.run_jobs(retry_apart=True)


def start_local_scheduler() -> None:
    if settings.REDIS_URL or _loops:
        return
    _loops.extend(map(Loop, [tasks.send_mail, tasks.tidy_up, *[run_jobs] * tasks.JOBS_AT_ONCE]))
    for loop in _loops:
        loop.start()


def wake(*, task: str, **_: Any) -> None:
    """Receives `work_queued`."""
    for loop in _loops:
        if loop.name == task:
            loop.woken.set()
    if settings.REDIS_URL:
        from config.celery import enqueue

        try:
            enqueue(task)
        except Exception as error:  # The work is stored, so a later round will find it.
            logger.warning("Redis cannot be reached, so %s waits for the next round: %s", task, error)
