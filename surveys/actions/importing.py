"""Stores what a checked file holds: all of it, or nothing.

That is one transaction, except for a large file on SQLite, whose one writer would keep participants from
saving. There the checked rows are first kept as a job, which stores them in batches and outlives a crash.
"""

import json
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from django.db import IntegrityError, connection, transaction

from core.errors import QolectError
from core.files.findings import counted, listed
from core.progress import OnProgress
from core.transactions import Lock, paced_batches
from jobs.running import RunningJob
from jobs.starting import start_job
from jobs.waiting import finish_now
from participants.access import Access
from participants.audit import Actor, require_reason
from participants.roles import Can
from surveys.imports.in_progress import importing
from surveys.imports.people import DATE_FIELDS, ParticipantPlan, ParticipantStep
from surveys.imports.plan import Plan
from surveys.imports.responses import FormStep, OwnFormStep, ResponsePlan, Step
from surveys.imports.storing import store_forms, store_participants
from surveys.models import Catalogue

# Each of these takes about a quarter of a second to store.
ROWS_AT_A_TIME = {"form": 300, "participant": 50}


class StalePlanError(QolectError):
    def __init__(self) -> None:
        super().__init__("Nothing was imported: the study's data changed after the file was checked.")


def store_plan(
    plan: Plan, *, by: Actor, reason: str = "", on_progress: OnProgress | None = None, upload_id: str = ""
) -> None:
    """`upload_id` lets an import from a page find the job that it has started."""
    Access.of_actor(by, plan.study).require(Can.MANAGE)
    plan.preview.require_no_problems("Nothing was imported")
    reason = require_reason(reason) if plan.preview.needs_reason else reason.strip()
    if not plan.has_work:
        return
    if connection.vendor == "sqlite" and len(plan.steps()) > ROWS_AT_A_TIME[plan.noun]:
        plan.study.require_unlocked()
        instrument = plan.instrument.key if isinstance(plan, ResponsePlan) else None
        job = start_job(
            store_rows_job,
            study=plan.study,
            title=f"Store {counted(len(plan.steps()), f'imported {plan.noun}')}",
            by=by,
            arguments={"instrument": instrument, "reason": reason, "upload_id": upload_id},
            upload=("rows.json", json.dumps(plan.steps(), default=_as_text).encode()),
            must_finish=True,
        )
        finish_now(job, on_progress)
        return
    try:
        with transaction.atomic(), importing():
            if any(_store_batches(plan, by, reason, on_progress)):
                raise StalePlanError
    except IntegrityError:  # Somebody has just added one of the same participants or forms.
        raise StalePlanError from None


def store_rows_job(job: RunningJob) -> str:
    rows, plan = json.loads(job.upload.read()), Plan(job.study)
    if instrument := job.arguments["instrument"]:
        forms = [_form_step(*row) for row in rows]
        plan = ResponsePlan(job.study, instrument=Catalogue(job.study.pk).require(instrument), forms=forms)
    else:
        people = [ParticipantStep(code, is_new, _with_dates(changes)) for code, is_new, changes in rows]
        plan = ParticipantPlan(job.study, participants=people)
    with importing():
        stale = list(_store_batches(plan, job.actor, job.arguments["reason"], job.on_progress))
    job.upload.discard()
    if stale:
        raise QolectError(
            f"The file was imported but for {counted(len(stale), plan.noun)} that somebody changed while it "
            f"was being stored: {listed(stale)}. Their changes stand. Import the file again to compare."
        )
    return f"Stored {counted(len(rows), plan.noun)}."


def _store_batches(plan: Plan, by: Actor, reason: str, on_progress: OnProgress | None) -> Iterator[str]:
    """Yield the name of each record that changed after the check, and so was left as it is."""
    store: Callable[..., list[str]] = store_forms if isinstance(plan, ResponsePlan) else store_participants
    done = 0
    for steps in paced_batches(plan.steps(), ROWS_AT_A_TIME[plan.noun]):
        with transaction.atomic(savepoint=False):
            Lock.BULK_WORK.take(plan.study.pk, exclusive=True)
            plan.study.require_unlocked()
            stale = store(plan, steps, by, reason)
        yield from stale
        done += len(steps)
        if on_progress:
            on_progress(done, len(plan.steps()))


def _form_step(visit_id: int, seen: str, day: str, answers: Any, version: int = 0) -> Step:
    if version:
        return OwnFormStep(visit_id, seen, date.fromisoformat(day), answers, version)
    return FormStep(visit_id, seen, date.fromisoformat(day), bytes.fromhex(answers))


def _as_text(value: date | bytes) -> str:
    return value.hex() if isinstance(value, bytes) else value.isoformat()


def _with_dates(changes: dict[str, list[Any]]) -> dict[str, tuple[Any, Any]]:
    return {
        name: (old and date.fromisoformat(old), date.fromisoformat(new))
        if name in DATE_FIELDS
        else (old, new)
        for name, (old, new) in changes.items()
    }
