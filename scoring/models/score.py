from django.db import models
from django.utils import timezone

from participants.models.scoping import ScopedQuerySet
from surveys.models import Administration


class Score(models.Model):
    """Every score of one complete or partial form. No other form has a row."""

    administration = models.OneToOneField(
        Administration, models.CASCADE, primary_key=True, related_name="score"
    )
    # Score key to its unrounded value, or to null where `reasons` says why it cannot be given.
    values = models.JSONField()
    reasons = models.JSONField()
    method = models.CharField(max_length=32)
    # The key of a StudyValueSet; empty where no table was used.
    value_set = models.CharField(max_length=40, blank=True)
    scored_at = models.DateTimeField(default=timezone.now)

    objects = ScopedQuerySet.as_manager()
    study_path = "administration__visit__participant__study"
    site_path = "administration__visit__participant__site"

    def __str__(self) -> str:
        return f"Scores of {self.administration}"


class StagedScore(models.Model):
    """A form's scores under a value set that the study is about to use. No reader sees them yet."""

    score = models.OneToOneField(Score, models.CASCADE, primary_key=True, related_name="staged")
    # If the form has been scored again since this time, its answers may have changed.
    replaces = models.DateTimeField()
    values = models.JSONField()
    reasons = models.JSONField()
    method = models.CharField(max_length=32)
    value_set = models.CharField(max_length=40)

    def __str__(self) -> str:
        return f"{self.score} under {self.value_set}"
