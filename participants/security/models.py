from django.db import models


class Tally(models.Model):
    """How much of an allowance somebody has used. In the database, so that every process agrees."""

    key = models.CharField(max_length=64, primary_key=True)
    used = models.PositiveIntegerField(default=0)
    ends_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.used} until {self.ends_at}"
