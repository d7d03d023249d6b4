from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from types import MappingProxyType
from typing import Any, Self

from django.db import models
from django.utils import timezone

from core.errors import QolectError
from participants.models import Study
from participants.models.scoping import ScopedQuerySet
from participants.validators import validate_language
from surveys.instruments import get_instrument
from surveys.models.choices import instrument_choices

PRACTICE_LANGUAGE = "en"


class Wording(models.Model):
    """The text shown for an instrument in one language. Practice wording is an unsaved instance."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="wordings")
    instrument = models.CharField(max_length=32, choices=instrument_choices)
    language = models.CharField(max_length=20, validators=[validate_language])
    version = models.PositiveIntegerField()
    # Wording key to text; see surveys.markup.
    texts = models.JSONField()
    created_at = models.DateTimeField("loaded", default=timezone.now)

    objects = ScopedQuerySet.as_manager()
    study_path = "study"

    class Meta:
        verbose_name_plural = "wording"
        constraints = [
            models.UniqueConstraint(
                fields=["study", "instrument", "language", "version"], name="wording_version_unique"
            ),
            models.CheckConstraint(condition=models.Q(version__gte=1), name="wording_version_from_one"),
        ]

    def __str__(self) -> str:
        version = "practice wording" if self.is_practice else f"version {self.version}"
        return f"{self.get_instrument_display()} ({self.language}), {version}"

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            raise QolectError("A wording is never altered. Store the edit as a new version.")
        super().save(**kwargs)

    @classmethod
    def practice(cls, instrument: str) -> Self:
        texts = dict(get_instrument(instrument).practice)
        return cls(instrument=instrument, language=PRACTICE_LANGUAGE, version=0, texts=texts)

    @property
    def is_practice(self) -> bool:
        return self.version == 0


@lru_cache(maxsize=200)
def stored_texts(pk: int, created_at: datetime) -> Mapping[str, str]:
    """A wording is never altered. Its time tells it from the one that had its key before a `restore`."""
    return MappingProxyType(Wording.objects.values_list("texts", flat=True).get(pk=pk))
