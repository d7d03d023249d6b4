"""Queueing mail and stopping it. A scheduled message is its own record; what people ask for is audited."""

from collections.abc import Collection, Mapping
from datetime import timedelta
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from core.batches import batches
from core.errors import QolectError
from jobs.locks import exclusive
from jobs.signals import wake_workers
from participants import audit
from participants.audit import Actor
from participants.models import AuditEvent, Participant, Study
from surveys.mail.content import sample_url, samples
from surveys.mail.health import needing_attention, undelivered
from surveys.mail.recipients import Addressee, addressees_of, addressees_owed_mail
from surveys.models import Link, Message, MessageTemplate, OptOut

DOUBLE_CLICK = timedelta(seconds=10)
FAILURES_AT_ONCE = 200


@transaction.atomic
def save_message_template(study: Study, language: str, texts: Mapping[str, str], *, by: Actor) -> None:
    """`texts` has any of `MessageTemplate.TEXT_FIELDS`. The rest stay as they are, or at Qolect's own."""
    study.require_unlocked()
    template = study.message_templates.filter(language=language).first()
    template = template or MessageTemplate(study=study, language=language)
    for name, text in texts.items():
        if name not in MessageTemplate.TEXT_FIELDS:
            choices = ", ".join(MessageTemplate.TEXT_FIELDS)
            raise QolectError(f"A message has no part called {name!r}. Choose from: {choices}.")
        setattr(template, name, text.replace("\r\n", "\n").strip())
    audit.save_and_record(template, by=by)


@transaction.atomic
def remove_message_template(template: MessageTemplate, *, by: Actor) -> None:
    template.study.require_unlocked()
    audit.delete_and_record(template, by=by)


def queue_staff_mail(study: Study, user: Any, *, subject: str, body: str, html: str = "") -> Message:
    """`body` is plain text. It is stored, so it must hold no participant's link or address."""
    message = Message.objects.create(
        study=study, kind=Message.Kind.STAFF, user=user, subject=subject, body=body, html=html
    )
    wake_workers("send_mail")
    return message


@transaction.atomic
def queue_test_messages(template: MessageTemplate, *, by: Actor) -> list[Message]:
    """An invitation and a reminder, to the asker's own address. The template need not be saved."""
    user = by.user()
    if not user.email:
        raise QolectError("Your account has no email address to send a test to.")
    return [
        queue_staff_mail(
            template.study,
            user,
            subject=f"[Test] {sample.subject}",
            body=sample.as_text(sample_url()),
            html=sample.as_html(sample_url()),
        )
        for sample in samples(template).values()
    ]


def queue_due_messages() -> int:
    with exclusive("queue-messages") as held:
        if not held:
            return 0
        waiting = set(
            Message.objects.filter(status=Message.Status.WAITING).values_list("participant", "recipient")
        )
        return sum(
            _queue(person, person.due_links()) is not None
            for person in addressees_owed_mail()
            if (person.participant.pk, person.recipient) not in waiting
        )


@transaction.atomic
def queue_again(participant: Participant, recipient: str, *, by: Actor) -> Message:
    """A message with all this person's open, unfinished links, whatever the schedule says."""
    Participant.objects.select_for_update(no_key=True).get(pk=participant.pk)
    person = addressees_of(participant)[recipient]
    if not person.links:
        raise QolectError("There is nothing to send: no link is waiting for an answer.")
    if person.obstacle:
        raise QolectError(person.obstacle)
    theirs, now = participant.messages.filter(recipient=recipient), timezone.now()
    just_sent = theirs.filter(
        status__in=[Message.Status.SENT, Message.Status.UNSURE], finished_at__gt=now - DOUBLE_CLICK
    )
    if just_sent.exclude(requested_by="").exclude(day=None).exists():
        raise QolectError("A message went to them a moment ago.")
    message = _queue(person, person.links) or theirs.latest("pk")
    message.requested_by, message.next_attempt_at = by.name, now
    message.save(update_fields=["requested_by", "next_attempt_at"])
    audit.record("message.requested", message, by=by)
    return message


def queue_failures_again(messages: QuerySet[Message], *, by: Actor) -> int:
    """Queue a new message for each of these that did not arrive, and return how many there were."""
    failures = list(undelivered(messages).order_by("pk").values_list("pk", flat=True))
    count = sum(_replace_failures(batch, by) for batch in batches(failures, FAILURES_AT_ONCE))
    wake_workers("send_mail")
    return count


@transaction.atomic
def _replace_failures(pks: Collection[int], by: Actor) -> int:
    rows = Message.objects.filter(pk__in=pks, dismissed=False).order_by("pk")
    failures = list(rows.select_for_update().prefetch_related("study", "participant", "user", "visits"))
    rows.update(dismissed=True)
    copied = ("study", "kind", "participant", "recipient", "user", "subject", "body", "html")
    new = [Message(requested_by=by.name, **{name: getattr(old, name) for name in copied}) for old in failures]
    # Whoever has a message waiting already gets no second one.
    Message.objects.bulk_create(new, ignore_conflicts=True)
    stored = dict(Message.objects.filter(key__in=[each.key for each in new]).values_list("key", "pk"))
    Message.visits.through.objects.bulk_create(
        Message.visits.through(message_id=stored[message.key], visit=visit)
        for old, message in zip(failures, new, strict=True)
        if message.key in stored
        for visit in old.visits.all()
    )
    AuditEvent.objects.bulk_create(audit.event("message.requested", old, by=by) for old in failures)
    return len(failures)


@transaction.atomic
def dismiss_failure(message: Message, *, by: Actor) -> None:
    if needing_attention(Message.objects.filter(pk=message.pk)).update(dismissed=True):
        audit.record("message.dismissed", message, by=by)


@transaction.atomic
def opt_out(participant: Participant, recipient: str, *, by: Actor, reason: str = "") -> None:
    """No lock stands in its way: a wish to be left alone is not study data."""
    record, is_new = OptOut.objects.get_or_create(participant=participant, recipient=recipient)
    if is_new:
        audit.record("email.opted_out", record, by=by, reason=reason)
    stop_waiting(
        f"The {record.get_recipient_display().lower()} opted out.",
        participant=participant,
        recipient=recipient,
    )


@transaction.atomic
def opt_in(participant: Participant, recipient: str, *, by: Actor, reason: str = "") -> None:
    for record in participant.opt_outs.filter(recipient=recipient).select_for_update():
        audit.record("email.opted_in", record, by=by, reason=reason)
        record.delete()


def stop_waiting(why: str, **which: Any) -> None:
    Message.objects.filter(status=Message.Status.WAITING, **which).update(
        status=Message.Status.STOPPED, note=why, finished_at=timezone.now()
    )


def _queue(person: Addressee, links: Collection[Link]) -> Message | None:
    """None if one is waiting for this person already."""
    try:
        with transaction.atomic():
            message = Message.objects.create(
                study=person.participant.study,
                participant=person.participant,
                recipient=person.recipient,
                kind=person.kind_for(links),
            )
            message.visits.add(*(link.visit_id for link in links))
    except IntegrityError:
        return None
    return message
