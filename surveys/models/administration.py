import hashlib
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

from django.db import models, transaction
from django.db.models import Case, F, Q, Value, When
from django.utils.translation import gettext_lazy as _

from core.errors import QolectError
from participants.models import Participant, Visit
from participants.models.scoping import ScopedQuerySet
from participants.models.visit import local_today
from surveys.instruments import Instrument, all_instruments
from surveys.models.form_version import Catalogue
from surveys.models.wording import Wording
from surveys.signals import answers_saved

_SCORED_FIELDS = {"answers", "status", "instrument", "visit", "visit_id"}


class FormClosedError(QolectError):
    """The form was submitted or closed before this change arrived."""


class Progress(models.TextChoices):
    """A form's status as staff see it: the stored one, with `due` split by the calendar."""

    UPCOMING = "upcoming"
    DUE = "due"
    # Past the visit's planned day, with the window still open.
    OVERDUE = "overdue"
    STARTED = "started"
    CHECKING = "checking", "Awaiting double entry"
    COMPLETE = "complete"
    PARTIAL = "partial"
    MISSED = "missed"
    NOT_DONE = "not_done", "Not done"
    WITHDRAWN = "withdrawn"
    DIED = "died"
    VOID = "void"


class AdministrationQuerySet(ScopedQuerySet["Administration"]):
    """Bulk writes announce themselves as `save` does, so that no path leaves a stale score."""

    def update(self, **kwargs: Any) -> int:
        # bulk_update comes through here too.
        if not _SCORED_FIELDS & kwargs.keys():
            return super().update(**kwargs)
        with transaction.atomic():
            ids = list(self.values_list("pk", flat=True))
            count = super().update(**kwargs)
            answers_saved.send(self.model, ids=ids)
        return count

    def bulk_create(
        self, objs: Iterable["Administration"], *args: Any, **kwargs: Any
    ) -> list["Administration"]:
        with transaction.atomic(savepoint=False):
            created = super().bulk_create(objs, *args, **kwargs)
            may_overwrite = bool(args or kwargs.get("update_conflicts"))
            # Where conflicts are ignored the rows come back without their keys.
            ids = [
                form.pk
                or self.model.objects.standing().get(visit=form.visit_id, instrument=form.instrument).pk
                for form in created
                if may_overwrite or form.is_final
            ]
            if ids:
                answers_saved.send(self.model, ids=ids)
        return created

    def with_progress(self) -> Self:
        return self.alias(today=local_today("visit__participant")).annotate(
            progress=Case(
                When(~Q(status=Administration.Status.DUE), then=F("status")),
                When(visit__participant__withdrawn__lte=F("visit__closes"), then=Value(Progress.WITHDRAWN)),
                When(visit__participant__died__lte=F("visit__closes"), then=Value(Progress.DIED)),
                When(visit__closes__lt=F("today"), then=Value(Progress.MISSED)),
                When(visit__opens__gt=F("today"), then=Value(Progress.UPCOMING)),
                When(visit__due__lt=F("today"), then=Value(Progress.OVERDUE)),
                default=Value(Progress.DUE),
                output_field=models.CharField(),
            )
        )

    def standing(self) -> Self:
        """Without voided forms, which leaves at most one per visit and instrument."""
        return self.exclude(status=Administration.Status.VOID)

    def with_context(self) -> Self:
        return self.select_related("visit__participant__study", "visit__timepoint")


class Administration(models.Model):
    class Status(models.TextChoices):
        DUE = "due"
        STARTED = "started"
        COMPLETE = "complete"
        # Started, and never submitted before it closed.
        PARTIAL = "partial"
        # Typed from paper once, or twice with differences; its answers are in PaperEntry until settled.
        CHECKING = "checking", "Awaiting double entry"
        NOT_DONE = "not_done", "Not done"
        # Entered in error. It keeps its answers, counts nowhere, and a fresh form takes its place.
        VOID = "void"

    class Source(models.TextChoices):
        WEB = "web"
        PAPER = "paper"
        IMPORT = "import"
        STAFF = "staff", "Filled in by staff"

    class Help(models.TextChoices):
        NONE = "none", _("No, I did it by myself")
        READING = "reading", _("Someone helped me read")
        ANSWERING = "answering", _("Someone helped me choose my answers")

    class Relationship(models.TextChoices):
        MOTHER = "mother", _("Mother")
        FATHER = "father", _("Father")
        OTHER_PARENT = "other_parent", _("Step-parent, foster parent or guardian")
        GRANDPARENT = "grandparent", _("Grandparent")
        OTHER = "other", _("Someone else")

    FINAL = (Status.COMPLETE, Status.PARTIAL)
    OPEN = (Status.DUE, Status.STARTED)

    visit = models.ForeignKey(Visit, models.PROTECT, related_name="administrations")
    instrument = models.CharField(max_length=32)
    # An own form keeps the version that it was first answered in. Any other form has 0.
    version = models.PositiveIntegerField(default=0)
    status = models.CharField(max_length=10, choices=Status, default=Status.DUE)
    source = models.CharField(max_length=10, choices=Source, blank=True)
    # See `surveys.instruments.Answers`.
    answers = models.JSONField(default=dict, blank=True)
    # Items that the respondent chose to leave out, as opposed to never reaching them.
    skipped = models.JSONField(default=list, blank=True)
    # Empty on a web form means practice wording.
    wording = models.ForeignKey(
        Wording, models.PROTECT, null=True, blank=True, related_name="administrations"
    )
    date = models.DateField(null=True, blank=True, help_text="The day of its last answer.")
    started_at = models.DateTimeField(null=True, blank=True)
    draft_saved_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    child_help = models.CharField(max_length=16, choices=Help, blank=True)
    relationship = models.CharField(max_length=16, choices=Relationship, blank=True)
    # Why it was not done, or voided.
    reason = models.TextField(blank=True)

    objects = AdministrationQuerySet.as_manager()
    study_path = "visit__participant__study"
    site_path = "visit__participant__site"

    class Meta:
        verbose_name = "form"
        indexes = [
            models.Index(fields=["status"]),
            # For the worklist, which reads it side by side with the visits'.
            models.Index(
                fields=["visit", "id", "status"], condition=Q(status="due"), name="administration_due"
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["visit", "instrument"], condition=~Q(status="void"), name="administration_unique"
            ),
            models.CheckConstraint(
                condition=Q(
                    status__in=["due", "started", "complete", "partial", "checking", "not_done", "void"]
                ),
                name="administration_status_known",
            ),
            models.CheckConstraint(
                condition=Q(status__in=["due", "checking", "not_done", "void"])
                | Q(date__isnull=False, source__in=["web", "paper", "import", "staff"]),
                name="administration_has_date_and_source",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.visit}, {self.get_instrument_display()}"

    def save(self, **kwargs: Any) -> None:
        if self.status not in (self.Status.DUE, self.Status.NOT_DONE):
            self.version = self.definition.version
        with transaction.atomic(savepoint=False):
            super().save(**kwargs)
            answers_saved.send(Administration, ids=[self.pk])

    def lock(self) -> None:
        """Hold the row until the transaction ends, and read what others wrote before that."""
        stored = Administration.objects.select_for_update(no_key=True).filter(pk=self.pk).values().first()
        if stored is None:
            raise FormClosedError("This form is no longer part of the visit.")
        # Unlike refresh_from_db, this keeps the visit, participant and study that are loaded already.
        for name, value in stored.items():
            setattr(self, name, value)
        vars(self).pop("definition", None)

    def get_instrument_display(self) -> str:
        return self.definition.name

    @cached_property
    def definition(self) -> Instrument:
        """This is the version that the form was answered in or, until then, the newest."""
        built_in = all_instruments().get(self.instrument)
        return built_in or Catalogue(self.participant.study_id).as_answered(self.instrument, self.version)

    @property
    def free_text_keys(self) -> set[str]:
        """The trail can never be erased, so it says only that these items have text."""
        return {key for key, item in self.definition.items.items() if item.type == "text"}

    @property
    def is_for_staff(self) -> bool:
        return self.definition.respondent == "staff"

    @property
    def participant(self) -> Participant:
        return self.visit.participant

    @property
    def fingerprint(self) -> str:
        """Changes whenever the status, date or answers do, which lets an edit notice that it is stale."""
        return hashlib.sha256(
            repr((str(self.status), self.date, sorted(self.answers.items()))).encode()
        ).hexdigest()

    @property
    def is_final(self) -> bool:
        return self.status in self.FINAL

    @property
    def outside_window(self) -> bool:
        return self.date is not None and self.date not in self.visit.window
