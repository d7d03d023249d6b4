from collections.abc import Collection

from django.contrib import messages as notices
from django.http import HttpRequest

from surveys.mail.sending import send_waiting
from surveys.models import Message


def send_and_report(request: HttpRequest, queued: Collection[Message], *, what: str) -> None:
    """Send these messages now and show staff the outcome. Call it once the rows are committed."""
    rows = Message.objects.filter(pk__in=[message.pk for message in queued])
    send_waiting(rows)
    if unsent := rows.exclude(status=Message.Status.SENT).first():
        if unsent.status == Message.Status.WAITING:
            notices.warning(request, f"{what} will go as soon as possible. {unsent.note}")
        else:
            notices.error(request, f"{what} was not sent. {unsent.note}")
    elif rows.filter(in_outbox=True).exists():
        notices.success(request, f"{what} is in the outbox. No mail server is set, so it goes no further.")
    else:
        notices.success(request, f"{what} has been sent.")
