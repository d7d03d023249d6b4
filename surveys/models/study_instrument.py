from django.core.exceptions import ValidationError
from django.db import models

from participants.models import Study
from participants.models.scoping import ScopedQuerySet
from surveys.instruments import all_instruments, get_instrument
from surveys.models.choices import instrument_choices

NO_UPPER_AGE = 999


class StudyInstrument(models.Model):
    """How a study departs from an instrument's defaults. Most studies need no such row."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="instrument_settings")
    instrument = models.CharField(max_length=32, choices=instrument_choices)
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
        return self.get_instrument_display()

    def clean(self) -> None:
        if self.instrument in all_instruments() and not self.ages:
            ages = self.ages
            raise ValidationError(f"The youngest age, {ages.start}, is above the oldest, {ages.stop - 1}.")

    @property
    def ages(self) -> range:
        default = get_instrument(self.instrument)
        youngest = default.min_age if self.min_age is None else self.min_age
        oldest = default.max_age if self.max_age is None else self.max_age
        return range(youngest, (NO_UPPER_AGE if oldest is None else oldest) + 1)

    @classmethod
    def of(cls, study: Study) -> dict[str, "StudyInstrument"]:
        """The study's setting for every instrument, stored or default."""
        stored = {setting.instrument: setting for setting in cls.objects.filter(study=study)}
        return {key: stored.get(key) or cls(study=study, instrument=key) for key in all_instruments()}
