"""The background work. Celery, `serve` and `send_due` all call these, and each is safe to repeat."""

from collections import Counter

from jobs.files import discard_expired
from jobs.locks import exclusive
from jobs.running import run_pending_jobs
from scoring.actions.alert_checks import check_unfinished_forms
from surveys.actions.answering import close_expired_forms
from surveys.actions.messages import queue_due_messages
from surveys.mail.health import note_round
from surveys.mail.outbox import forget_erased_contacts
from surveys.mail.sending import send_waiting

# Long jobs must leave a worker free for the mail.
JOBS_AT_ONCE = 2
# A slow mail server must likewise leave workers free for the jobs.
SENDERS_AT_ONCE = 2


def send_mail() -> Counter[str]:
    queue_due_messages()
    note_round()
    for place in range(SENDERS_AT_ONCE):
        with exclusive(f"mail-sender-{place}") as held:
            if held:
                # A long queue must not look like a scheduler that has stopped.
                return send_waiting(now_and_then=note_round)
    return Counter()


def tidy_up() -> int:
    """Returns how many forms it closed."""
    closed = close_expired_forms()
    check_unfinished_forms()
    discard_expired()
    forget_erased_contacts()
    return closed


def run_jobs(*, retry_apart: bool = False) -> int:
    taken = 0
    for place in range(JOBS_AT_ONCE):
        with exclusive(f"job-runner-{place}") as held:
            if held:
                while more := run_pending_jobs(retry_apart=retry_apart):
                    taken += more
                break
    return taken
