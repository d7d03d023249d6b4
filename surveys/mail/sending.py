"""Sends waiting messages. Any number of workers may do so at once."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError, OperationalError, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from core.errors import QolectError
from jobs.locks import exclusive
from participants.models import Visit
from surveys.actions.messages import stop_waiting
from surveys.mail.composing import Composed, NotOwedError, compose
from surveys.mail.outbox import outbox_in_use
from surveys.mail.smtp import UnconfirmedError
from surveys.mail.transport import DelayedError, RefusedError, ServerError, deliver
from surveys.models import Message

logger = logging.getLogger(__name__)

Status = Message.Status
LONGEST_PAUSE = timedelta(hours=1)
# About three days' worth.
MAX_ATTEMPTS = 80
# A message that may have arrived is repeated once.
MAX_COPIES = 2
NEVER_CONFIRMED = "It was perhaps sent: the mail server had it twice, and confirmed neither copy."
WRITE_ATTEMPTS = 15
REPORT_SECONDS = 10


def send_waiting(
    messages: QuerySet[Message] | None = None,
    *,
    patient: bool = True,
    now_and_then: Callable[[], None] = lambda: None,
) -> Counter[str]:
    """Try each message whose time has come. Counts them by the status that they are left in.

    A web request must not be `patient`: it leaves what remains to the workers once the server has been slow.
    """
    messages = Message.objects.all() if messages is None else messages
    due = messages.filter(status=Status.WAITING, next_attempt_at__lte=timezone.now())
    sender = _Sender(patient=patient)
    outcomes: Counter[str] = Counter()
    reported = started = time.monotonic()
    for pk in list(due.order_by("attempts", "pk").values_list("pk", flat=True)):
        with exclusive(f"message-{pk}") as held:
            if held and (message := due.select_related("study", "participant", "user").filter(pk=pk).first()):
                outcomes[sender.attempt(message)] += 1
        if not patient and time.monotonic() - started >= settings.EMAIL_TIMEOUT:
            break
        if time.monotonic() - reported >= REPORT_SECONDS:
            now_and_then()
            reported = time.monotonic()
    return outcomes


def pause_after(attempts: int) -> timedelta:
    return min(timedelta(seconds=settings.ROUND_SECONDS << min(attempts - 1, 12)), LONGEST_PAUSE)


class _Sender:
    def __init__(self, *, patient: bool) -> None:
        self.patient = patient
        # Once the server has failed, the rest of the round does not wait on it one by one.
        self.server_error: ServerError | None = None

    def attempt(self, message: Message) -> str:
        if message.unconfirmed >= MAX_COPIES:  # The worker that sent the last copy died.
            return _settle(message, None, Status.UNSURE, NEVER_CONFIRMED)
        row = Message.objects.filter(pk=message.pk, status=Status.WAITING)
        message.attempts += 1
        # Written first: if this worker dies, the next attempt is booked already.
        if not row.update(
            attempts=message.attempts, next_attempt_at=timezone.now() + pause_after(message.attempts)
        ):
            return Status.STOPPED
        composed = None
        try:
            composed = compose(message)
            self._deliver(message, composed)
        except NotOwedError as error:
            stop_waiting(str(error), pk=message.pk)
            return Status.STOPPED
        except RefusedError as error:
            return _settle(message, composed, Status.FAILED, str(error))
        except UnconfirmedError as error:
            if message.unconfirmed + 1 >= MAX_COPIES:
                return _settle(message, composed, Status.UNSURE, NEVER_CONFIRMED)
            row.update(
                note=f"{error} It will be sent once more.", next_attempt_at=timezone.now() + pause_after(1)
            )
            return Status.WAITING
        except ServerError as error:
            self.server_error = error
            row.update(note=str(error))
            return Status.WAITING
        except (DelayedError, QolectError) as error:
            note = str(error)
        except DatabaseError:
            raise
        except Exception:
            logger.exception("Message %s was not sent", message.pk)
            note = f"Something unexpected went wrong. The server's log has it, under message {message.pk}."
        else:
            return _settle(message, composed, Status.SENT, "")
        if message.attempts >= MAX_ATTEMPTS:
            return _settle(
                message, composed, Status.FAILED, f"{note} Given up after {message.attempts} attempts."
            )
        row.update(note=note)
        return Status.WAITING

    def _deliver(self, message: Message, composed: Composed) -> None:
        """A copy is counted before it leaves, so that the count holds if this worker dies."""
        if self.server_error:
            raise ServerError(*self.server_error.args)
        row = Message.objects.filter(pk=message.pk)
        try:
            deliver(
                composed.email,
                patient=self.patient,
                before_handing_over=lambda: row.update(unconfirmed=message.unconfirmed + 1),
            )
        except (RefusedError, DelayedError, ServerError):
            row.update(unconfirmed=message.unconfirmed)
            raise


def _settle(message: Message, composed: Composed | None, status: str, note: str) -> str:
    # If this write is lost the message goes twice, so it outwaits a long job that holds SQLite's lock.
    for attempts_left in reversed(range(WRITE_ATTEMPTS)):
        try:
            _write_outcome(message, composed, status, note)
            break
        except OperationalError:
            if not attempts_left:
                raise
    return status


@transaction.atomic
def _write_outcome(message: Message, composed: Composed | None, status: str, note: str) -> None:
    Message.objects.filter(pk=message.pk).update(
        status=status,
        note=note,
        # The copy that the server has just taken is no longer in doubt.
        unconfirmed=message.unconfirmed if status == Status.SENT else F("unconfirmed"),
        kind=composed.kind if composed else message.kind,
        finished_at=timezone.now(),
        day=message.participant.today() if message.participant else None,
        in_outbox=status == Status.SENT and outbox_in_use(),
    )
    if composed:
        message.visits.set(Visit.objects.filter(pk__in=composed.visit_ids))
