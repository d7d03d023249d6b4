"""Closes and reopens half-done forms when the time in which they can be answered changes."""

from collections.abc import Iterable
from typing import Any

from participants.audit import Actor
from participants.models import Participant, Visit
from surveys.actions.answering import close_as_partial
from surveys.actions.corrections import reopen_form
from surveys.actions.messages import stop_waiting
from surveys.models import Administration

Status = Administration.Status


def follow_deadline(*, participant: Participant, visits: Iterable[Visit], by: Actor, **_: Any) -> None:
    """Receives `deadline_changed`."""
    forms = Administration.objects.filter(visit__in=visits, visit__locked_at=None).with_context()
    if participant.ended:
        for form in forms.filter(status=Status.STARTED):
            close_as_partial(form, by=by, reason="Participation ended.")
        stop_waiting("Their participation has ended.", participant=participant)
        return
    closed = forms.filter(status=Status.PARTIAL, source=Administration.Source.WEB)
    for form in closed.filter(visit__closes__gte=participant.today()):
        reopen_form(form, by=by, reason="The window was changed.")
