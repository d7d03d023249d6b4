from django.conf import settings
from django.db import models
from django.utils import timezone


class Tally(models.Model):
    """How much of a rate limit somebody has used. It is in the database so that every process agrees."""

    key = models.CharField(max_length=64, primary_key=True)
    used = models.PositiveIntegerField(default=0)
    ends_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.used} until {self.ends_at}"


class ExportToken(models.Model):
    """A token lets a script download what its owner may export. Only a digest of the secret is kept."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="export_tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now)
    last_used_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        app_label = "scoring"  # The label names its table and holds its migration.

    def __str__(self) -> str:
        return self.name
