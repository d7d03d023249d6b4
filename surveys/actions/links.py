from collections.abc import Iterable

from django.db import transaction
from django.utils import timezone

from participants import audit
from participants.audit import Actor
from participants.models import AuditEvent, Study, Visit
from surveys.models import Link


@transaction.atomic
def revoke_link(link: Link, *, by: Actor) -> None:
    if Link.objects.filter(pk=link.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit.record("link.revoked", link, by=by)


@transaction.atomic
def replace_link(link: Link, *, by: Actor) -> Link:
    """Revoke the respondent's link for this visit and make another. Their answers stay."""
    link.visit.require_unlocked()
    Visit.objects.select_for_update(no_key=True).get(pk=link.visit_id)
    for current in Link.objects.filter(visit=link.visit, respondent=link.respondent, revoked_at=None):
        revoke_link(current, by=by)
    new = Link.fresh(link.visit, link.respondent)
    new.save()
    audit.record("link.issued", new, by=by)
    return new


def note_shown(links: Iterable[Link], *, how: str, by: Actor) -> None:
    """Whoever has seen a link can answer by it, so every page that shows one to staff calls this."""
    AuditEvent.objects.bulk_create(audit.event("link.shown", link, by=by, reason=how) for link in links)


def note_listed(study: Study, *, count: int, by: Actor) -> None:
    audit.record("study.links_listed", study, by=by, changes={"links": (None, count)})
