from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models

from participants.models import Study
from participants.models.scoping import ScopedQuerySet
from surveys.instruments import Instrument
from surveys.models.form_version import Catalogue

NO_UPPER_AGE = 999


def age_range(instrument: Instrument, youngest: int | None, oldest: int | None) -> range:
    """None stands for the instrument's own limit."""
    oldest = instrument.max_age if oldest is None else oldest
    return range(
        instrument.min_age if youngest is None else youngest, (NO_UPPER_AGE if oldest is None else oldest) + 1
    )


class StudyInstrument(models.Model):
    """How a study departs from an instrument's defaults. Most studies need no such row."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="instrument_settings")
    instrument = models.CharField(max_length=32)
    min_age = models.PositiveSmallIntegerField(
        "youngest age", null=True, blank=True, help_text="The instrument's own, if left empty."
    )
    max_age = models.PositiveSmallIntegerField(
        "oldest age", null=True, blank=True, help_text="The instrument's own, if left empty."
    )
    online = models.BooleanField(
        "answered online", default=True, help_text="Clear this if the form is only ever answered on paper."
    )

    objects = ScopedQuerySet.as_manager()
    study_path = "study"

    class Meta:
        verbose_name = "instrument setting"
        constraints = [
            models.UniqueConstraint(fields=["study", "instrument"], name="study_instrument_unique")
        ]

    def __str__(self) -> str:
        return self.definition.name

    def clean(self) -> None:
        if not self.ages:
            ages = self.ages
            raise ValidationError(f"The youngest age, {ages.start}, is above the oldest, {ages.stop - 1}.")

    @cached_property
    def definition(self) -> Instrument:
        return Catalogue(self.study_id).require(self.instrument)

    @property
    def ages(self) -> range:
        return age_range(self.definition, self.min_age, self.max_age)

    @classmethod
    def of(cls, study: Study) -> dict[str, "StudyInstrument"]:
        """The study's setting for every instrument, stored or default."""
        stored = {setting.instrument: setting for setting in cls.objects.filter(study=study)}
        catalogue = Catalogue(study.pk)
        settings = {key: stored.get(key) or cls(study=study, instrument=key) for key in catalogue}
        for key, setting in settings.items():
            setting.definition = catalogue[key]
        return settings
