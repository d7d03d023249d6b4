"""A job's progress is kept outside the database, where the job's own transaction would hide it."""

import logging
import time

from django.core.cache import caches

from core.progress import OnProgress
from jobs.models import Job

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_REPORTS = 0.5
SECONDS_AFTER_A_FAULT = 30
KEEP_SECONDS = 24 * 60 * 60


def progress_reporter(job: Job) -> OnProgress:
    quiet_until = 0.0

    def report(done: int, total: int) -> None:
        nonlocal quiet_until
        if time.monotonic() < quiet_until:
            return
        try:
            caches["progress"].set(_key(job), (done, total), KEEP_SECONDS)
        except Exception as error:  # The work matters more than its progress bar.
            logger.warning("The progress of job %s cannot be shown: %s", job.pk, error)
            quiet_until = time.monotonic() + SECONDS_AFTER_A_FAULT
        else:
            quiet_until = time.monotonic() + SECONDS_BETWEEN_REPORTS

    return report


def percent_done(job: Job) -> int | None:
    try:
        done, total = caches["progress"].get(_key(job), (0, 0))
    except Exception:  # The job's reporter logs the fault.
        return None
    return min(100, 100 * done // total) if total else None


def _key(job: Job) -> str:
    return f"job-{job.pk}-{job.created_at.timestamp()}-{job.attempts}"
