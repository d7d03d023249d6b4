from django.core.exceptions import ValidationError
from django.db import models

from participants.models import Study
from participants.models.scoping import ScopedQuerySet
from surveys.instruments import all_instruments, get_instrument
from surveys.models.choices import instrument_choices

NO_UPPER_AGE = 999


def age_range(instrument: str, youngest: int | None, oldest: int | None) -> range:
    """None stands for the instrument's own limit."""
    default = get_instrument(instrument)
    oldest = default.max_age if oldest is None else oldest
    return range(
        default.min_age if youngest is None else youngest, (NO_UPPER_AGE if oldest is None else oldest) + 1
    )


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
        return age_range(self.instrument, self.min_age, self.max_age)

    @classmethod
    def of(cls, study: Study) -> dict[str, "StudyInstrument"]:
        """The study's setting for every instrument, stored or default."""
        stored = {setting.instrument: setting for setting in cls.objects.filter(study=study)}
        return {key: stored.get(key) or cls(study=study, instrument=key) for key in all_instruments()}
