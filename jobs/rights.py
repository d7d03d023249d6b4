"""A result may hold anything that its starter could see then, so they must still be able to see all that."""

from jobs.models import Job
from participants.access import Access
from participants.audit import Actor
from participants.models import Study


def rights_of(actor: Actor, study: Study | None) -> set[str]:
    if study is None:
        return set()
    access = Access.of_actor(actor, study)
    rights = {can.name for can in access.granted}
    if access.sees_arms:
        rights.add("arms")
    if access.site_ids is None:
        rights.add("every site")
    sites = study.sites.filter(access.at_sites("pk")).values_list("pk", flat=True)
    return rights | {f"site {pk}" for pk in sites}


def starter_of(job: Job) -> Actor:
    return Actor(job.actor_name, job.user_id)


def still_allowed(job: Job) -> bool:
    needed = set(job.rights)
    if "every site" in needed:  # A site may have been removed since the job began.
        needed = {right for right in needed if not right.startswith("site ")}
    return needed <= rights_of(starter_of(job), job.study)
