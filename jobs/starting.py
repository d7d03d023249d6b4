from collections.abc import Callable, Mapping
from typing import Any

from jobs.files import Content, store_file
from jobs.models import Job, StoredFile
from jobs.rights import rights_of
from jobs.running import RunningJob
from jobs.signals import wake_workers
from participants.audit import Actor
from participants.models import Study


def start_job(
    function: Callable[[RunningJob], str],
    *,
    study: Study | None,
    title: str,
    by: Actor,
    arguments: Mapping[str, Any],
    upload: tuple[str, Content] | StoredFile | None = None,
    must_finish: bool = False,
) -> Job:
    if not function.__qualname__.isidentifier():
        raise TypeError(f"A job needs a function at module level, which {function.__qualname__} is not.")
    job = Job.objects.create(
        title=title,
        function=f"{function.__module__}.{function.__qualname__}",
        arguments=dict(arguments),
        study=study,
        user_id=by.user_id,
        actor_name=by.name,
        rights=sorted(rights_of(by, study)),
        must_finish=must_finish,
        upload=store_file(*upload, by=by) if isinstance(upload, tuple) else upload,
    )
    wake_workers("run_jobs")
    return job
