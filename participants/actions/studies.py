from django.db import transaction

from participants import audit
from participants.actions.schedule import replan_study
from participants.audit import Actor
from participants.errors import QolectError
from participants.models import Arm, Membership, Site, Study


@transaction.atomic
def save_study(study: Study, *, by: Actor) -> None:
    """Whoever creates a study becomes one of its staff."""
    is_new = study.pk is None
    changes = audit.save_and_record(study, by=by)
    if is_new and by.user_id:
        save_membership(Membership(study=study, user_id=by.user_id), by=by)
    if "age_basis" in changes:
        replan_study(study)


@transaction.atomic
def save_site_or_arm(part: Site | Arm, *, by: Actor) -> None:
    if isinstance(part, Arm) and part.pk is None and not part.position:
        last = part.study.arms.last()
        part.position = last.position + 1 if last else 1
    audit.save_and_record(part, by=by)


@transaction.atomic
def remove_site_or_arm(part: Site | Arm, *, by: Actor) -> None:
    if part.participants.exists():
        raise QolectError(
            f"The {part._meta.verbose_name} {part.code!r} has participants, so it cannot be removed."
        )
    audit.delete_and_record(part, by=by)


@transaction.atomic
def save_membership(membership: Membership, *, by: Actor) -> None:
    audit.save_and_record(membership, by=by)


@transaction.atomic
def remove_membership(membership: Membership, *, by: Actor) -> None:
    audit.delete_and_record(membership, by=by)
