import tomllib
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any

from django.db import models
from django.utils import timezone

from core.errors import QolectError
from core.files.findings import listed, quoted
from participants.models import Study
from participants.models.scoping import ScopedQuerySet
from surveys.instruments import Instrument, all_instruments
from surveys.instruments.own_forms import LONGEST_FORM_KEY, read_form


class FormVersion(models.Model):
    """One version of a study's own form. Once it has answers it is never altered."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="form_versions")
    key = models.CharField(max_length=LONGEST_FORM_KEY)
    number = models.PositiveIntegerField()
    # This is the form's file. It is kept as TOML because PostgreSQL's JSON would reorder the choices.
    source = models.TextField()
    # A hash of the source lets each process keep the parsed form without reading it again.
    digest = models.CharField(max_length=64)
    # Queries for links and mail need this, which the source also says.
    respondent = models.CharField(max_length=10)
    saved_at = models.DateTimeField(default=timezone.now)

    objects = ScopedQuerySet.as_manager()
    study_path = "study"

    class Meta:
        verbose_name = "questionnaire"
        constraints = [models.UniqueConstraint(fields=["study", "key", "number"], name="form_version_unique")]

    def __str__(self) -> str:
        return f"{self.key}, version {self.number}"

    @property
    def description(self) -> dict[str, Any]:
        return tomllib.loads(self.source)


class Catalogue(Mapping[str, Instrument]):
    """A study's forms by key: the built-in instruments, and then the newest version of each of its own.

    It costs one query, and none while only built-in keys are looked up.
    """

    def __init__(self, study_id: int) -> None:
        self.study_id = study_id

    def __getitem__(self, key: str) -> Instrument:
        return self.as_answered(key, 0)

    def __contains__(self, key: object) -> bool:
        return key in all_instruments() or key in self._digests

    def __iter__(self) -> Iterator[str]:
        return iter([*all_instruments(), *self._digests])

    def __len__(self) -> int:
        return len(all_instruments()) + len(self._digests)

    def as_answered(self, key: str, version: int) -> Instrument:
        """Return this version of a form, or the newest for the version 0."""
        if key in all_instruments():
            return all_instruments()[key]
        number = version or max(self._digests[key])
        return _parsed(self._digests[key][number], number)

    def require(self, key: str) -> Instrument:
        if key not in self:
            raise QolectError(
                f"There is no instrument {quoted(key)}. Choose from: {listed(list(self), most=30)}."
            )
        return self[key]

    @property
    def own(self) -> list[Instrument]:
        return [self[key] for key in self._digests]

    def names(self) -> dict[str, str]:
        return {key: instrument.name for key, instrument in self.items()}

    @cached_property
    def _digests(self) -> dict[str, dict[int, str]]:
        found: dict[str, dict[int, str]] = {}
        stored = FormVersion.objects.filter(study=self.study_id).order_by("pk")
        for key, number, digest in stored.values_list("key", "number", "digest"):
            found.setdefault(key, {})[number] = digest
        return found


@lru_cache(maxsize=1000)
def _parsed(digest: str, number: int) -> Instrument:
    stored = FormVersion.objects.filter(digest=digest).first()
    if stored is None:
        raise QolectError("The questionnaire was changed a moment ago. Try again.")
    return read_form(stored.description, version=number)
