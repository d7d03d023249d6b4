from django.db import transaction

from core.errors import QolectError
from participants import audit
from participants.actions.staff import save_membership
from participants.audit import Actor
from participants.models import Arm, Membership, Site, Study
from surveys.actions.schedule import replan_study


@transaction.atomic
def save_study(study: Study, *, by: Actor, reason: str = "") -> None:
    """Whoever creates a study becomes its coordinator."""
    is_new = study.pk is None
    if not is_new:
        study.wait_for_writers()
        # These have actions of their own, which a stale copy of the study must not undo.
        study.refresh_from_db(
            fields=["live_since", "locked_at", "cluster", "covariates"],
            from_queryset=Study.objects.select_for_update(no_key=True),
        )
    changes = audit.save_and_record(study, by=by, reason=reason)
    if is_new and by.user_id:
        save_membership(Membership(study=study, user_id=by.user_id), sites=[], by=by)
    # A study is usually unblinded after it has been locked.
    if changes.keys() - {"blinded"}:
        study.require_unlocked()
    if "age_basis" in changes:
        replan_study(study, by=by)


@transaction.atomic
def save_site_or_arm(part: Site | Arm, *, by: Actor) -> None:
    if isinstance(part, Arm) and part.pk is None and not part.position:
        last = part.study.arms.last()
        part.position = last.position + 1 if last else 1
    if audit.save_and_record(part, by=by):
        part.study.require_unlocked()


@transaction.atomic
def remove_site_or_arm(part: Site | Arm, *, by: Actor) -> None:
    part.study.require_unlocked()
    if isinstance(part, Site) and not part.study.sites.exclude(pk=part.pk).exists():
        raise QolectError("A study needs at least one site.")
    if part.participants.exists():
        raise QolectError(
            f"The {part._meta.verbose_name} {part.code!r} has participants, so it cannot be removed."
        )
    for member in part.memberships.all() if isinstance(part, Site) else ():
        others = list(member.sites.exclude(pk=part.pk))
        if not others:
            raise QolectError(f"{member} works only at {part}. Give them another site or remove them first.")
        save_membership(member, sites=others, by=by)
    audit.delete_and_record(part, by=by)
