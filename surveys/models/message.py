import secrets

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from participants.models import Participant, Study, Visit
from participants.models.scoping import ScopedQuerySet
from surveys.models.link import Respondent

KEY_LENGTH = 24


def new_key() -> str:
    return secrets.token_hex(KEY_LENGTH // 2)


class Message(models.Model):
    """One email, owed or sent. It holds no address and no link: both are looked up as it leaves."""

    class Kind(models.TextChoices):
        INVITATION = "invitation"
        REMINDER = "reminder"
        STAFF = "staff", "Mail to staff"

    class Status(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        FAILED = "failed"
        STOPPED = "stopped"
        UNSURE = "unsure", "Perhaps sent"

    # Names it in its Message-ID, in the outbox and, signed, in its opt-out link.
    key = models.CharField(max_length=KEY_LENGTH, unique=True, default=new_key, editable=False)
    study = models.ForeignKey(Study, models.CASCADE, related_name="messages")
    kind = models.CharField(max_length=10, choices=Kind)

    participant = models.ForeignKey(Participant, models.CASCADE, null=True, related_name="messages")
    recipient = models.CharField(max_length=10, choices=Respondent, blank=True)
    visits = models.ManyToManyField(Visit, related_name="messages")
    # Who asked for it, if the schedule did not.
    requested_by = models.CharField(max_length=200, blank=True)
    # The participant's own date when it left or failed. It settles all that was due up to that day.
    day = models.DateField(null=True)

    # Only mail to staff has its words stored.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    subject = models.TextField(blank=True)
    body = models.TextField(blank=True)
    html = models.TextField(blank=True)

    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    note = models.TextField(blank=True)
    attempts = models.PositiveIntegerField(default=0)
    # This counts the copies that went to the mail server, and that it neither took nor refused.
    unconfirmed = models.PositiveSmallIntegerField(default=0, db_default=0)
    created_at = models.DateTimeField(default=timezone.now)
    next_attempt_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    in_outbox = models.BooleanField(default=False)
    # Staff have seen to its failure.
    dismissed = models.BooleanField(default=False)

    objects = ScopedQuerySet.as_manager()
    study_path = "study"
    site_path = "participant__site"

    class Meta:
        indexes = [models.Index(fields=["status", "next_attempt_at"])]
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "recipient"], condition=Q(status="waiting"), name="message_one_waiting"
            ),
            models.CheckConstraint(
                condition=Q(kind="staff", participant=None, user__isnull=False)
                | Q(
                    kind__in=["invitation", "reminder"],
                    participant__isnull=False,
                    user=None,
                    body="",
                    html="",
                ),
                name="message_has_one_addressee",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} for {self.participant or self.user}"

    @property
    def outcome(self) -> str:
        if self.in_outbox:
            return "In the outbox"
        if self.unconfirmed and self.status != self.Status.SENT:
            return self.Status.UNSURE.label
        return "Delayed" if self.status == self.Status.WAITING and self.note else self.get_status_display()

    @property
    def tone(self) -> str:
        waiting = "warn" if self.note else "info"
        return {"sent": "good", "failed": "bad", "unsure": "warn", "waiting": waiting}.get(self.status, "")


class OptOut(models.Model):
    """This participant, or their parent, wants no more email. Their links go on working."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="opt_outs")
    recipient = models.CharField(max_length=10, choices=Respondent)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "recipient"], name="opt_out_unique")]

    def __str__(self) -> str:
        return f"Email to the {self.get_recipient_display().lower()} ({self.participant})"


class Heartbeat(models.Model):
    """One row: when the scheduler last looked for what is owed."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.at.isoformat()
