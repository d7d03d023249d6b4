"""A lock stops every change to a visit's or a study's data, by staff and by participants."""

from django.db import transaction
from django.utils import timezone

from core.errors import QolectError
from jobs.models import Job
from participants import audit
from participants.audit import Actor, require_reason
from participants.models import Study, Visit
from surveys.schedule.replanning import replanning


@transaction.atomic
def lock(record: Study | Visit, *, by: Actor, reason: str = "") -> None:
    _set_lock(record, locked=True, by=by, reason=reason)


@transaction.atomic
def unlock(record: Study | Visit, *, by: Actor, reason: str) -> None:
    _set_lock(record, locked=False, by=by, reason=require_reason(reason))


def _set_lock(record: Study | Visit, *, locked: bool, by: Actor, reason: str) -> None:
    study = record if isinstance(record, Study) else record.participant.study
    study.wait_for_writers()
    if isinstance(record, Visit):
        study.require_unlocked()
    if locked and (job := study.jobs.filter(must_finish=True, status__in=Job.UNFINISHED).first()):
        raise QolectError(f"The job “{job}” is still changing {study}. Try again when it has finished.")
    rows = type(record).objects.filter(pk=record.pk, locked_at__isnull=locked)
    if rows.update(locked_at=timezone.now() if locked else None):
        verb = "locked" if locked else "unlocked"
        audit.record(f"{record._meta.model_name}.{verb}", record, by=by, reason=reason)
    record.refresh_from_db(fields=["locked_at"])
    if isinstance(record, Visit) and not locked:
        # The visit catches up with any change to the schedule that passed it by.
        with replanning(study, [record.participant_id], by=by, reason="The visit was unlocked."):
            pass
