"""Changes to a study's schedule. In a large study, a job carries them to the visits in batches."""

from collections.abc import Iterable

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from core.errors import QolectError
from core.progress import OnProgress
from core.transactions import Lock, paced_batches
from jobs.models import Job
from jobs.running import RunningJob
from jobs.starting import start_job
from participants import audit
from participants.audit import Actor
from participants.models import Study, Timepoint, Visit
from surveys.models import Administration, Catalogue, StudyInstrument
from surveys.schedule.plans import current_plans
from surveys.schedule.reach import reach_of
from surveys.schedule.replanning import replanning

UNSCHEDULED = "unscheduled-"
PEOPLE_AT_A_TIME = 100


@transaction.atomic
def save_timepoint(timepoint: Timepoint, *, by: Actor, past_too: bool = False) -> None:
    """With `past_too`, the change also reaches unanswered visits whose windows have closed."""
    if timepoint.code.lower().startswith(UNSCHEDULED):
        raise QolectError(f"Codes that begin with {UNSCHEDULED!r} are kept for unscheduled visits.")
    timepoint.study.wait_for_writers()
    catalogue = Catalogue(timepoint.study_id)
    timepoint.forms = [catalogue.require(str(key)).key for key in dict.fromkeys(map(str, timepoint.forms))]
    if audit.save_and_record(timepoint, by=by):
        timepoint.study.require_unlocked()
    replan_study(timepoint.study, by=by, past_of=[timepoint.pk] if past_too else [])


def require_removable(timepoint: Timepoint) -> None:
    if timepoint.visits.filter(_holding_something()).exists():
        raise QolectError(f"The visit {timepoint.code!r} has answers or is locked, so it cannot be removed.")


@transaction.atomic
def remove_timepoint(timepoint: Timepoint, *, by: Actor) -> None:
    timepoint.study.wait_for_writers()
    timepoint.study.require_unlocked()
    require_removable(timepoint)
    audit.record(
        "timepoint.removed", timepoint, by=by, changes=audit.differences(audit.snapshot(timepoint), {})
    )
    # It leaves the schedule at once, and is deleted after its last visit.
    Timepoint.objects.filter(pk=timepoint.pk).update(scheduled=False)
    replan_study(timepoint.study, by=by)


@transaction.atomic
def save_instrument_setting(setting: StudyInstrument, *, by: Actor) -> None:
    setting.study.wait_for_writers()
    if audit.save_and_record(setting, by=by):
        setting.study.require_unlocked()
        replan_study(setting.study, by=by)


def replan_study(study: Study, *, by: Actor, past_of: Iterable[int] = ()) -> None:
    """Call this in the transaction that changes the schedule, after `Study.wait_for_writers`."""
    if study.locked_at:
        return
    arguments = {"past_of": list(past_of)}
    if study.participants.count() <= PEOPLE_AT_A_TIME:
        _replan(study, by, arguments["past_of"])
    elif not study.jobs.filter(status=Job.Status.WAITING, must_finish=True, arguments=arguments).exists():
        title = "Bring the visits into line with the schedule"
        start_job(replan_job, study=study, title=title, by=by, arguments=arguments, must_finish=True)


def replan_job(job: RunningJob) -> str:
    job.link_to("Back to the set-up", reverse("admin:setup", args=[job.study.pk]))
    # This waits for a change to the schedule that counts on this job, and is not committed yet.
    job.study.require_unlocked()
    _replan(Study.objects.get(pk=job.study.pk), job.actor, job.arguments["past_of"], job.on_progress)
    return "The visits now follow the schedule."


def _replan(study: Study, by: Actor, past_of: list[int], on_progress: OnProgress | None = None) -> None:
    """Each batch is a transaction, and a second run finds only the people whom the first did not reach."""
    removed = study.timepoints.filter(scheduled=False).exclude(code__startswith=UNSCHEDULED)
    leaving = Visit.objects.filter(timepoint__in=list(removed)).exclude(_holding_something())
    people = set(leaving.values_list("participant", flat=True))
    for timepoint, plan in current_plans(study):
        people |= reach_of(study, [(timepoint, plan)], past_too=timepoint.pk in past_of).to_replan
    done = 0
    for batch in paced_batches(sorted(people), PEOPLE_AT_A_TIME):
        with transaction.atomic():
            Lock.BULK_WORK.take(study.pk, exclusive=True)
            with replanning(study, batch, by=by, reason="The schedule was changed.", past_of=past_of) as work:
                work.remove(
                    [
                        work.visits[pk]
                        for pk in leaving.filter(participant__in=batch).values_list("pk", flat=True)
                    ]
                )
        done += len(batch)
        if on_progress:
            on_progress(done, len(people))
    # A visit that somebody began to answer in the meantime stays, and keeps its timepoint.
    removed.filter(visits=None).delete()


def _holding_something() -> Q:
    recorded = Administration.objects.exclude(status=Administration.Status.DUE)
    return Q(locked_at__isnull=False) | Q(Exists(recorded.filter(visit=OuterRef("pk"))))
