"""Reads and stores an uploaded file, within a request or as a job."""

from collections.abc import Callable
from dataclasses import replace

from django.urls import reverse

from core.files.findings import counted
from core.progress import OnProgress
from jobs.models import Job
from jobs.running import RunningJob
from jobs.waiting import finish_now
from participants.access import Access
from participants.audit import Actor
from participants.models import Study
from surveys.actions.importing import StalePlanError, store_plan
from surveys.imports.checks import PARTICIPANTS, Check
from surveys.imports.people import ParticipantPlan, plan_participants
from surveys.imports.plan import Plan
from surveys.imports.preview import Preview
from surveys.imports.responses import ResponsePlan, plan_responses

# Such a function reads the file, saves the check, and returns the address of its page.
Examine = Callable[[Check, Actor, OnProgress | None], str]


def examine_as_job(job: RunningJob, examine: Examine) -> str:
    check = Check.from_json(job.arguments)
    job.link_to("See what was found", examine(check, job.actor, job.on_progress))
    problems = check.preview.problems.count
    found = counted(problems, "problem") if problems else "no problems"
    return f"{check.file_name} has been read, and has {found}. Nothing has entered a study."


def plan_import(check: Check, by: Actor, on_progress: OnProgress | None) -> Plan:
    study = Study.objects.get(pk=check.study_id or 0)
    data, access = check.upload(by).read(), Access.of_actor(by, study)
    if check.kind == PARTICIPANTS:
        people = ParticipantPlan(study, check.preview)
        with check.reading():
            plan_participants(people, data, check.options, access=access, on_progress=on_progress)
        return people
    forms = ResponsePlan(study, check.preview, instrument=check.instrument)
    with check.reading():
        plan_responses(forms, data, check.options, access=access, on_progress=on_progress)
    return forms


def examine_import(check: Check, by: Actor, on_progress: OnProgress | None) -> str:
    check.extra["fingerprint"] = plan_import(check, by, on_progress).fingerprint
    return reverse("admin:import_preview", args=[check.study_id, check.save(by=by)])


def examine_import_job(job: RunningJob) -> str:
    return examine_as_job(job, examine_import)


def store_import(check: Check, by: Actor, reason: str, on_progress: OnProgress | None) -> str:
    """Store exactly what the preview showed, or nothing."""
    # An earlier attempt may have begun to store the rows, and then only needs to finish.
    begun = Job.objects.filter(must_finish=True, arguments__upload_id=check.upload_id)
    if job := begun.exclude(status=Job.Status.FAILED).first():
        return finish_now(job, on_progress)
    plan = plan_import(replace(check, preview=Preview()), by, on_progress)
    if plan.has_work and plan.fingerprint != check.extra["fingerprint"]:
        raise StalePlanError
    store_plan(plan, by=by, reason=reason, on_progress=on_progress, upload_id=check.upload_id)
    check.upload(by).discard()
    return f"Imported {check.file_name}: {plan.preview.tally(plan.noun)}."


def store_import_job(job: RunningJob) -> str:
    check = Check.from_json(job.arguments["check"])
    job.link_to("Import a file", reverse("admin:import", args=[job.study.pk]))
    return store_import(check, job.actor, job.arguments["reason"], job.on_progress)
