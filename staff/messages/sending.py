from collections.abc import Collection

from django.contrib import messages as notices
from django.core.mail import EmailMessage
from django.http import HttpRequest

from surveys.mail.sending import send_waiting
from surveys.mail.smtp import UnconfirmedError
from surveys.mail.transport import DelayedError, RefusedError, ServerError, deliver
from surveys.models import Message


def send_and_report(request: HttpRequest, queued: Collection[Message], *, what: str) -> None:
    """Send these messages now and show staff the outcome. Call it once the rows are committed."""
    rows = Message.objects.filter(pk__in=[message.pk for message in queued])
    send_waiting(rows, patient=False)
    if unsent := rows.exclude(status=Message.Status.SENT).order_by("pk").first():
        if unsent.status == Message.Status.UNSURE:
            notices.warning(request, f"{what} may not have arrived. {unsent.note}")
        elif unsent.unconfirmed:
            notices.warning(request, f"{what} was perhaps sent. {unsent.note}")
        elif unsent.status == Message.Status.WAITING:
            notices.warning(request, f"{what} will go as soon as possible. {unsent.note}")
        else:
            notices.error(request, f"{what} was not sent. {unsent.note}")
    elif rows.filter(in_outbox=True).exists():
        notices.success(request, f"{what} is in the outbox. No mail server is set, so it goes no further.")
    else:
        notices.success(request, f"{what} has been sent.")


def send_invitation(request: HttpRequest, email: EmailMessage) -> None:
    """A colleague's invitation is tried once and never queued, because its link must not be stored."""
    try:
        deliver(email)
    except UnconfirmedError as error:
        advice = "If it does not arrive, try again from their page."
        notices.warning(request, f"The invitation was perhaps sent. {error} {advice}")
    except (DelayedError, RefusedError, ServerError) as error:
        notices.error(request, f"The invitation could not be sent. {error} Try again from their page.")
    else:
        notices.success(request, f"An invitation has gone to {email.to[0]}.")
