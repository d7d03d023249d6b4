from datetime import timedelta
from math import isfinite

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils import timezone

from participants.models import Participant, Study
from participants.models.scoping import ScopedQuerySet
from scoring.alert_conditions import Condition, all_conditions
from surveys.models import Administration


class AlertRule(models.Model):
    """An item at a code or worse, or a score below a value."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="alert_rules")
    # As in exports: `d15_depr`, `pedsql_child_total`.
    column = models.CharField("item or score", max_length=64)
    threshold = models.FloatField(
        help_text="For an item, its code: that answer and all worse ones raise an alert. "
        "For a score, a value: anything below it does."
    )

    objects = ScopedQuerySet.as_manager()
    study_path = "study"

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "column", "threshold"],
                name="alert_rule_unique",
                violation_error_message="The study has this rule already.",
            )
        ]

    def __str__(self) -> str:
        return self.condition.describe(self.threshold) if self.column in all_conditions() else self.column

    def clean(self) -> None:
        if not self.column or self.threshold is None:
            return
        if self.column not in all_conditions():
            raise ValidationError(f"No item or numeric score is called {self.column!r}.")
        if not isfinite(self.threshold):
            raise ValidationError("The threshold must be a number.")
        if objection := self.condition.objection_to(self.threshold):
            raise ValidationError(objection)

    @property
    def condition(self) -> Condition:
        return all_conditions()[self.column]


class Alert(models.Model):
    """A form, submitted online, that met one or more of its study's rules."""

    form = models.OneToOneField(Administration, models.PROTECT, related_name="alert")
    # A sentence for each rule met. They outlast a change to the rules or a correction of the form.
    findings = models.JSONField()
    raised_at = models.DateTimeField(default=timezone.now)
    handled_at = models.DateTimeField(null=True, blank=True)
    handled_by = models.CharField(max_length=200, blank=True)
    action_taken = models.TextField(blank=True)

    objects = ScopedQuerySet.as_manager()
    study_path = "form__visit__participant__study"
    site_path = "form__visit__participant__site"

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(handled_at=None, action_taken="")
                | (Q(handled_at__isnull=False) & ~Q(action_taken="")),
                name="alert_handled_with_action",
            )
        ]

    def __str__(self) -> str:
        return f"Alert on {self.form}"

    @property
    def participant(self) -> Participant:
        return self.form.participant

    @property
    def is_new(self) -> bool:
        return timezone.now() - self.raised_at < timedelta(minutes=1)
