"""What staff should be warned of: follow-up that is not happening."""

from collections.abc import Collection
from datetime import timedelta

from django.conf import settings
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.timesince import timesince

from participants.models import Study
from surveys.mail.outbox import outbox_in_use
from surveys.mail.transport import ACCOUNT_REFUSED
from surveys.models import Heartbeat, Message
from surveys.online_forms import instruments_without_wording

LATELY = timedelta(minutes=10)


def note_round() -> None:
    Heartbeat.objects.update_or_create(pk=1, defaults={"at": timezone.now()})


def warnings_for(studies: Collection[Study]) -> list[str]:
    warnings = []
    last = Heartbeat.objects.first()
    if last is None or timezone.now() - last.at > max(LATELY, timedelta(seconds=3 * settings.ROUND_SECONDS)):
        when = f"has not run for {timesince(last.at, depth=1)}" if last else "has never run"
        check = "Redis, the Celery worker and beat are" if settings.REDIS_URL else "the command serve is"
        warnings.append(
            f"The scheduler {when}, so invitations and reminders are waiting. None is lost. "
            f"Ask whoever runs Qolect to check that {check} running."
        )
    if outbox_in_use() and any(study.is_live for study in studies):
        warnings.append("No mail server is set (EMAIL_URL), so the mail of a live study reaches nobody.")
    if not outbox_in_use() and not settings.SITE_URL:
        warnings.append(
            "No public address is set (SITE_URL), so links in mail open only on the server itself."
        )
    warnings += [
        f"{study} has no official wording of {instrument.name}, so nobody is invited to answer it. "
        "Load the wording, or keep the form to paper."
        for study in studies
        for instrument in instruments_without_wording(study)
    ]
    delayed = Message.objects.filter(study__in=studies, status=Message.Status.WAITING).order_by("pk")
    if refused := delayed.filter(note__startswith=ACCOUNT_REFUSED).last():
        warnings.append(
            f"Some mail is delayed, and will be tried again. {refused.note} Ask whoever runs Qolect to check "
            "the account's daily quota, and that it may send from EMAIL_FROM to any address."
        )
    elif stuck := delayed.filter(attempts__gte=4).exclude(note="").last():
        warnings.append(f"Some mail is delayed, and will be tried again. {stuck.note}")
    return warnings


def needing_attention(messages: QuerySet[Message]) -> QuerySet[Message]:
    """Failures, each until it is dismissed, the person leaves, or a later message to them has an outcome."""
    later = Message.objects.filter(
        Q(participant=OuterRef("participant"), recipient=OuterRef("recipient"))
        | Q(user=OuterRef("user"), study=OuterRef("study"), subject=OuterRef("subject")),
        pk__gt=OuterRef("pk"),
        status__in=[Message.Status.SENT, Message.Status.FAILED, Message.Status.UNSURE],
    )
    failed = Q(status__in=[Message.Status.FAILED, Message.Status.UNSURE])
    if not outbox_in_use():  # until then, one warning speaks for all of them
        failed |= Q(in_outbox=True, finished_at__gte=F("study__live_since"))
    return messages.filter(
        failed,
        ~Exists(later),
        dismissed=False,
        participant__withdrawn=None,
        participant__died=None,
    )


def undelivered(messages: QuerySet[Message]) -> QuerySet[Message]:
    """Return the failures of which no copy can have arrived, and which may thus go again in bulk."""
    return needing_attention(messages).filter(unconfirmed=0)
