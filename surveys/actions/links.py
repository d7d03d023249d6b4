from django.db import transaction
from django.utils import timezone

from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from participants.models import Visit
from surveys.link_state import LinkState, link_state
from surveys.models import Link


@transaction.atomic
def revoke_link(link: Link, *, by: Actor) -> None:
    if Link.objects.filter(pk=link.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit.record("link.revoked", link, by=by)


@transaction.atomic
def replace_link(link: Link, *, by: Actor) -> Link:
    """Revoke the respondent's link for this visit and make another. Their answers stay."""
    Visit.objects.select_for_update(no_key=True).get(pk=link.visit_id)
    for current in Link.objects.filter(visit=link.visit, respondent=link.respondent, revoked_at=None):
        revoke_link(current, by=by)
    new = Link.fresh(link.visit, link.respondent)
    new.save()
    audit.record("link.issued", new, by=by)
    return new


def hand_over(link: Link, *, by: Actor) -> None:
    """Note that the link was opened on a member of staff's own device. The caller signs them out."""
    state = link_state(link)
    if state != LinkState.OPEN:
        raise QolectError(f"This link opens no forms today: {state}.")
    audit.record("link.handed_over", link, by=by)
