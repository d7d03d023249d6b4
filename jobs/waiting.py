import time

from core.errors import QolectError
from core.progress import OnProgress
from jobs.models import Job
from jobs.running import run_job
from participants.models import Study

SECONDS_BETWEEN_LOOKS = 0.5


def finish_now(job: Job, on_progress: OnProgress | None = None) -> str:
    """Run the job here, or wait for the worker that has it. Return its message, or raise it if it failed."""
    while not job.is_finished:
        if not run_job(job.pk, on_progress):
            time.sleep(SECONDS_BETWEEN_LOOKS)
        job.refresh_from_db()
    if job.status == Job.Status.FAILED:
        raise QolectError(job.message)
    return job.message


def finish_changes(study: Study) -> None:
    """Finish the jobs that carry a stored change through the study, so that a command ends with it whole."""
    for job in study.jobs.filter(must_finish=True, status__in=Job.UNFINISHED):
        finish_now(job)
