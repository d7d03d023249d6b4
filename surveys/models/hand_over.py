from datetime import timedelta

from django.db import models
from django.utils import timezone

from surveys.models.link import Link

IDLE_TIME = timedelta(minutes=10)


class HandOver(models.Model):
    """A short-lived address for a link's forms, so that a shared device never holds the link itself."""

    link = models.ForeignKey(Link, models.CASCADE, related_name="hand_overs")
    # The token is random, and only its digest is kept.
    digest = models.CharField(max_length=64, unique=True, editable=False)
    active_at = models.DateTimeField(default=timezone.now)
    # Once its forms are sent, the address shows only the thanks, even if a form falls due again.
    finished = models.BooleanField(default=False)
    ended_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"Hand-over of {self.link}"

    @property
    def is_over(self) -> bool:
        return bool(self.ended_at) or timezone.now() - self.active_at >= IDLE_TIME
