from collections.abc import Mapping
from datetime import datetime
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import Any, Self

from django.db import models
from django.utils import timezone

from core.errors import QolectError
from participants.models import Study
from participants.models.scoping import ScopedQuerySet
from participants.validators import validate_language
from surveys.instruments import Instrument, get_instrument
from surveys.models.form_version import Catalogue

PRACTICE_LANGUAGE = "en"


class Wording(models.Model):
    """An instrument's text in one language. Practice wording, and an own form's text, are not stored."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="wordings")
    instrument = models.CharField(max_length=32)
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
        unstored = "its own text" if self.definition.is_own else "practice wording"
        version = unstored if self.is_practice else f"version {self.version}"
        return f"{self.definition.name} ({self.language}), {version}"

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            raise QolectError("A wording is never altered. Store the edit as a new version.")
        super().save(**kwargs)

    @classmethod
    def practice(cls, instrument: Instrument | str, language: str = PRACTICE_LANGUAGE) -> Self:
        """Return the text that comes with the instrument. A key can name only a built-in one."""
        definition = get_instrument(instrument) if isinstance(instrument, str) else instrument
        wording = cls(
            instrument=definition.key, language=language, version=0, texts=dict(definition.practice)
        )
        wording.definition = definition
        return wording

    @cached_property
    def definition(self) -> Instrument:
        return Catalogue(self.study_id)[self.instrument]

    @property
    def is_practice(self) -> bool:
        return self.version == 0


@lru_cache(maxsize=200)
def stored_texts(pk: int, created_at: datetime) -> Mapping[str, str]:
    """A wording is never altered. Its time tells it from the one that had its key before a `restore`."""
    return MappingProxyType(Wording.objects.values_list("texts", flat=True).get(pk=pk))
