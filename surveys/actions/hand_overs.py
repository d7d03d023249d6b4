"""Lending a member of staff's own device to a respondent."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from core.errors import QolectError
from participants import audit
from participants.audit import Actor
from surveys.link_state import LinkState, link_state
from surveys.models import HandOver, Link
from surveys.models.link import random_token, token_digest


@transaction.atomic
def hand_over(link: Link, *, by: Actor) -> str:
    """Return the token of a new address, which replaces any earlier one. The caller signs `by` out."""
    link.visit.require_unlocked()
    state = link_state(link)
    if state != LinkState.OPEN:
        raise QolectError(f"This link opens no forms today: {state}.")
    end_hand_overs(link.hand_overs.all(), by=by)
    token = random_token()
    HandOver.objects.create(link=link, digest=token_digest(token))
    audit.record("link.handed_over", link, by=by)
    return token


@transaction.atomic
def end_hand_overs(which: QuerySet[HandOver], *, by: Actor) -> None:
    for each in which.filter(ended_at=None).select_related("link"):
        if HandOver.objects.filter(pk=each.pk, ended_at=None).update(ended_at=timezone.now()):
            audit.record("link.handed_back", each.link, by=by)


def note_use(current: HandOver, *, finished: bool) -> None:
    """Start the idle time afresh. Like a draft, this is not audited."""
    if not current.finished:
        current.active_at, current.finished = timezone.now(), finished
        unfinished = HandOver.objects.filter(pk=current.pk, finished=False)
        unfinished.update(active_at=current.active_at, finished=finished)


def note_delivered(link: Link, *, by: Actor) -> None:
    """Say whose session carried an answer that had been waiting on a device that was handed over."""
    audit.record("link.unsent_answer_delivered", link, by=by)
