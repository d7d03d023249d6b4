import logging
import shutil
from tempfile import TemporaryFile
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.db import OperationalError
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from core.errors import OUT_OF_MEMORY, QolectError
from core.processes import call_apart
from core.progress import OnProgress
from jobs.files import KEEP_RESULTS, Content, rewound, store_file
from jobs.locks import exclusive
from jobs.models import Job, StoredFile
from jobs.progress import progress_reporter
from jobs.renamed import RENAMED
from jobs.rights import starter_of, still_allowed
from participants.models import Study

logger = logging.getLogger(__name__)

# A job that keeps killing its worker must not do so for ever.
MAX_ATTEMPTS = 3
# A job that must finish works in small batches, and gets further with each try.
MAX_ATTEMPTS_TO_FINISH = 50


class RunningJob:
    """A job's function is given this, as its only argument."""

    def __init__(self, job: Job, result: IO[bytes]) -> None:
        self._job, self._result = job, result
        self.result_name = ""
        self.actor = starter_of(job)
        self.arguments: dict[str, Any] = job.arguments
        self.on_progress = progress_reporter(job)

    @property
    def study(self) -> Study:
        if self._job.study is None:
            raise QolectError("This job belongs to no study.")
        return self._job.study

    @property
    def upload(self) -> StoredFile:
        if self._job.upload is None:
            raise QolectError("The uploaded file is no longer kept. Please upload it again.")
        return self._job.upload

    def attach(self, name: str, content: Content) -> None:
        """The file is stored once the function has returned, and so outside its transactions."""
        self._result.seek(0)
        self._result.truncate()
        shutil.copyfileobj(rewound(content), self._result)
        self.result_name = name

    def link_to(self, label: str, path: str) -> None:
        self._job.link_label, self._job.link_path = label, path


def run_pending_jobs(*, retry_apart: bool = False) -> int:
    """Run the jobs that wait, and those whose worker died. Returns how many this process took.

    A job may be what killed its worker. With `retry_apart` its next try gets a process of its own.
    """
    taken = 0
    for pk in list(_owed().values_list("pk", flat=True)):
        if retry_apart and _was_cut_short(pk):
            child = call_apart(run_job, pk, with_django=True)
            if child.returncode or child.stderr:
                log = child.stderr.decode(errors="replace")
                logger.warning("The process of job %s ended with status %s. %s", pk, child.returncode, log)
        else:
            taken += run_job(pk)
    return taken


def run_job(pk: int, on_progress: OnProgress | None = None) -> bool:
    """Run the job unless it is over or another worker has it, and return whether it was run."""
    with exclusive(f"job-{pk}") as held:
        if held and (job := _owed().filter(pk=pk).first()):
            _run(job, on_progress)
            return True
    return False


def _owed() -> QuerySet[Job]:
    return Job.objects.filter(status__in=Job.UNFINISHED).select_related("study", "upload").order_by("pk")


def _was_cut_short(pk: int) -> bool:
    with exclusive(f"job-{pk}") as held:
        return (
            held
            and _owed()
            .filter(Q(attempts__lt=MAX_ATTEMPTS) | Q(must_finish=True), pk=pk, attempts__gt=0)
            .exists()
        )


def _run(job: Job, on_progress: OnProgress | None) -> None:
    job.status, job.attempts = Job.Status.RUNNING, job.attempts + 1
    job.save(update_fields=["status", "attempts"])
    job.status = Job.Status.FAILED
    try:
        job.message = _call(job, on_progress)
        job.status = Job.Status.DONE
    except QolectError as error:
        job.message = str(error)
    except ValidationError as error:
        job.message = "\n".join(error.messages)
    except MemoryError:
        job.message = OUT_OF_MEMORY
    except OperationalError as error:
        # The database was busy or away, which is no fault of the job: it is still owed.
        logger.warning("Job %s (%s) was cut short: %s", job.pk, job.function, error)
        return
    except Exception:
        logger.exception("Job %s (%s) failed", job.pk, job.function)
        job.message = f"Something unexpected went wrong. The server's log has the cause, under job {job.pk}."
    # A message may quote a file, and PostgreSQL cannot store this character.
    job.message = job.message.replace("\0", "")
    job.finished_at = timezone.now()
    job.save(update_fields=["status", "message", "result", "link_label", "link_path", "finished_at"])


def _call(job: Job, on_progress: OnProgress | None) -> str:
    if job.attempts > (MAX_ATTEMPTS_TO_FINISH if job.must_finish else MAX_ATTEMPTS):
        raise QolectError(
            f"This was cut short {job.attempts - 1} times, and given up. "
            "The database may have been too busy, or the server short of memory."
        )
    if not (job.must_finish or still_allowed(job)):
        raise QolectError("This was not run, because your role in the study changed after you started it.")
    with TemporaryFile() as result:
        running = RunningJob(job, result)
        running.on_progress = on_progress or running.on_progress
        message: str = import_string(RENAMED.get(job.function, job.function))(running)
        if running.result_name:
            job.result = store_file(running.result_name, result, by=running.actor, keep=KEEP_RESULTS)
    return message
