from django.conf import settings
from django.db import models
from django.utils import timezone

from participants.models.scoping import ScopedQuerySet
from surveys.models.administration import Administration


class PaperEntry(models.Model):
    """One of the two typings of a form that is entered twice. The form gets answers once they agree."""

    administration = models.ForeignKey(Administration, models.PROTECT, related_name="paper_entries")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    answers = models.JSONField()
    date = models.DateField()
    typed_at = models.DateTimeField(default=timezone.now)

    objects = ScopedQuerySet.as_manager()
    study_path = "administration__visit__participant__study"
    site_path = "administration__visit__participant__site"

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["administration", "user"], name="paper_entry_one_per_person")
        ]

    def __str__(self) -> str:
        return f"{self.administration}, typed by {self.user}"
