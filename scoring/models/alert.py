from collections.abc import Mapping
from datetime import timedelta
from functools import cached_property
from itertools import zip_longest
from math import isfinite
from typing import Any, NotRequired, Self, TypedDict

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils import timezone

from participants.models import Participant, Study
from participants.models.scoping import ScopedQuerySet
from scoring.alert_conditions import Condition, ItemCondition, find_condition, why_no_condition
from scoring.models.value_set import StudyValueSet
from surveys.instruments.own_forms import LONGEST_FORM_KEY, LONGEST_KEY
from surveys.models import Administration, Catalogue

LONGEST_COLUMN = LONGEST_FORM_KEY + 1 + LONGEST_KEY


class AlertRule(models.Model):
    """An item at an answer or worse, a score worse than a value, or one that is worse than the first."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="alert_rules")
    # As in exports: `d15_depr`, `pedsql_child_total`.
    column = models.CharField("item or score", max_length=LONGEST_COLUMN)
    threshold = models.FloatField(
        null=True,
        blank=True,
        help_text="For an item, its code or number: that answer and all worse ones raise an alert. "
        "For a score, a value: anything below it does, or above it where lower is better.",
    )
    change = models.FloatField(
        null=True,
        blank=True,
        help_text="For a score, instead of a threshold: "
        "being worse than the person’s first score by this much or more raises an alert.",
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
            ),
            models.UniqueConstraint(
                fields=["study", "column", "change"],
                name="alert_rule_change_unique",
                violation_error_message="The study has this rule already.",
            ),
            models.CheckConstraint(
                condition=Q(threshold__isnull=False, change__isnull=True)
                | Q(threshold__isnull=True, change__isnull=False),
                name="alert_rule_threshold_or_change",
                violation_error_message="A rule needs either a threshold or a change, and not both.",
            ),
        ]

    def __str__(self) -> str:
        condition = self.condition
        if condition is None:
            return self.column
        if self.change is None or isinstance(condition, ItemCondition):
            return condition.describe(self.limit)
        return condition.describe_change(self.change)

    @classmethod
    def of(cls, study_id: int) -> list["AlertRule"]:
        """Return the study's rules, which share one look-up of its own forms."""
        rules, catalogue = list(AlertRule.objects.filter(study=study_id)), Catalogue(study_id)
        for rule in rules:
            rule.catalogue = catalogue
        return rules

    def clean(self) -> None:
        if not self.column or (self.threshold is None) == (self.change is None):
            return
        if (condition := self.condition) is None:
            raise ValidationError(why_no_condition(self.catalogue, self.column))
        if not isfinite(self.limit):
            raise ValidationError(f"The {'threshold' if self.change is None else 'change'} must be a number.")
        if isinstance(condition, ItemCondition) and self.change is not None:
            raise ValidationError(
                f"{condition.label} is an item, and only a score can have a rule on its change."
            )

    def objection(self, value_sets: Mapping[str, StudyValueSet]) -> str:
        """Say why no form, or every form, would meet the rule. It is empty for a sound rule."""
        condition = self.condition
        if condition is None:
            return why_no_condition(self.catalogue, self.column)
        if isinstance(condition, ItemCondition):
            return condition.objection_to(self.limit)
        used = value_sets.get(condition.instrument.key)
        object_to = condition.objection_to if self.change is None else condition.objection_to_change
        return object_to(self.limit, used.definition if used else None)

    @property
    def limit(self) -> float:
        """The threshold or the change, whichever the rule has."""
        return self.threshold or self.change or 0

    @property
    def terms(self) -> dict[str, Any]:
        return {"column": self.column, "threshold": self.threshold, "change": self.change}

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.study_id)

    @property
    def condition(self) -> Condition | None:
        """An alert outlasts its rule, and so the item or score that the rule watched may be gone."""
        return find_condition(self.catalogue, self.column)


class Ground(TypedDict):
    """What one finding rests on. It holds the rule's terms, because the rule may be removed."""

    rule: dict[str, Any]
    # This is the worst that staff have been shown under the rule.
    severity: float
    # This is the finding as the form gives it now. It is empty if the form no longer meets the rule.
    latest: str
    # For a study's own form, this is the condition's `basis` when the alert was raised.
    basis: NotRequired[str]


class AlertQuerySet(ScopedQuerySet["Alert"]):
    def waiting(self) -> Self:
        return self.filter(handled_at=None, withdrawn_at=None)


class Alert(models.Model):
    """A form met one or more of its study's rules. What it meets later raises another alert."""

    class Withdrawal(models.TextChoices):
        CORRECTED = "corrected", "The form was corrected, and no longer meets the rule."
        VOIDED = "voided", "The form was voided."
        MISTYPED = "mistyped", "The form as finally entered does not meet the rule."
        FIRST_SCORE = "first_score", "The person’s first score changed, and the rule is no longer met."

    form = models.ForeignKey(Administration, models.PROTECT, related_name="alerts")
    # A sentence for each rule met. They outlast a change to the rules or a correction of the form.
    findings = models.JSONField()
    # Each finding has a `Ground` here, or null if an upgrade could not tell which rule it came from.
    grounds = models.JSONField(default=list)
    form_corrected = models.BooleanField(default=False)
    raised_at = models.DateTimeField(default=timezone.now)
    handled_at = models.DateTimeField(null=True, blank=True)
    handled_by = models.CharField(max_length=200, blank=True)
    action_taken = models.TextField(blank=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True)
    withdrawal = models.CharField(max_length=16, choices=Withdrawal, blank=True)

    objects = AlertQuerySet.as_manager()
    study_path = "form__visit__participant__study"
    site_path = "form__visit__participant__site"

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(handled_at=None, action_taken="")
                | (Q(handled_at__isnull=False) & ~Q(action_taken="")),
                name="alert_handled_with_action",
            ),
            models.CheckConstraint(
                condition=Q(withdrawn_at=None, withdrawal="")
                | (Q(withdrawn_at__isnull=False) & ~Q(withdrawal="")),
                name="alert_withdrawn_with_reason",
            ),
        ]

    def __str__(self) -> str:
        return f"Alert on {self.form}"

    @property
    def participant(self) -> Participant:
        return self.form.participant

    @property
    def is_waiting(self) -> bool:
        return not (self.handled_at or self.withdrawn_at)

    @property
    def then_and_now(self) -> list[tuple[str, str]]:
        """Each finding as it was raised, and as it stands. One that is no longer met stands as empty."""
        pairs = zip_longest(self.findings, self.grounds)
        return [(text, ground["latest"] if ground else text) for text, ground in pairs]

    @property
    def standing_findings(self) -> list[str]:
        return [now for _, now in self.then_and_now if now]

    @property
    def is_new(self) -> bool:
        return timezone.now() - self.raised_at < timedelta(minutes=1)
