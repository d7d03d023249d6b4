"""The jobs that score a study again."""

from django.urls import reverse

from jobs.running import RunningJob
from scoring.actions.rescoring import rescore_study
from scoring.actions.value_sets import (
    use_value_set,
)


def switch_job(job: RunningJob) -> str:
    instrument, key = job.arguments["instrument"], job.arguments["key"]
    use_value_set(job.study, instrument, key, by=job.actor, on_progress=job.on_progress)
    job.link_to("Back to the value sets", reverse("admin:value_sets", args=[job.study.pk]))
    return f"The study now uses {key}, and its forms have been scored with it."


def rescore_job(job: RunningJob) -> str:
    count, changed = rescore_study(
        job.study, by=job.actor, instrument=job.arguments.get("instrument", ""), on_progress=job.on_progress
    )
    job.link_to("Back to the study", reverse("admin:study", args=[job.study.pk]))
    return f"Rescored {count} forms; the scores of {changed} changed."
