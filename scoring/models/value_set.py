from functools import lru_cache

from django.db import models

from participants.models import Study
from participants.models.scoping import ScopedQuerySet
from scoring import engine
from surveys.instruments import all_instruments
from surveys.models.choices import instrument_choices

SIGNED_OFF = "signed off"

_read_table = lru_cache(maxsize=64)(engine.read_value_set)


class StudyValueSet(models.Model):
    """A value set as one study has it: chosen, uploaded or signed off. An untouched default needs no row."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="value_sets")
    instrument = models.CharField(max_length=32, choices=instrument_choices)
    key = models.SlugField("short name", max_length=40, db_index=False)
    # The study's own table as CSV, never altered once stored; empty for a built-in set.
    table = models.TextField(blank=True)
    citation = models.CharField("source", max_length=300, blank=True)
    in_use = models.BooleanField(default=False)
    signed_off_at = models.DateTimeField(null=True, blank=True)
    signed_off_by = models.CharField(max_length=200, blank=True)

    objects = ScopedQuerySet.as_manager()
    study_path = "study"

    class Meta:
        verbose_name = "value set"
        constraints = [
            models.UniqueConstraint(fields=["study", "instrument", "key"], name="value_set_key_unique"),
            models.UniqueConstraint(
                fields=["study", "instrument"], condition=models.Q(in_use=True), name="value_set_one_in_use"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_instrument_display()} value set {self.key}"

    @property
    def definition(self) -> engine.ValueSet:
        if self.table:
            return _read_table(self.instrument, self.table, self.key, self.citation)
        return engine.builtin_value_sets(self.instrument)[self.key]

    @property
    def status(self) -> str:
        """`provisional`, `signed off`, `checked` or `supplied`; shown wherever a utility is."""
        return SIGNED_OFF if self.signed_off_at else self.definition.status

    @property
    def needs_sign_off(self) -> bool:
        return self.status == "provisional"

    @classmethod
    def used_by(cls, study_id: int) -> dict[str, "StudyValueSet"]:
        """By instrument, the set that scores the study's forms. An instrument with none is left out."""
        used = {
            stored.instrument: stored for stored in StudyValueSet.objects.filter(study=study_id, in_use=True)
        }
        for instrument in all_instruments().keys() - used.keys():
            if key := engine.get_method(instrument).default_value_set:
                used[instrument] = cls(study_id=study_id, instrument=instrument, key=key, in_use=True)
        return used

    @classmethod
    def offered(cls, study: Study, instrument: str) -> dict[str, "StudyValueSet"]:
        """By key, the built-in sets and then the study's own."""
        sets = {
            key: cls(study=study, instrument=instrument, key=key)
            for key in engine.builtin_value_sets(instrument)
        }
        sets |= {
            own.key: own for own in cls.objects.filter(study=study, instrument=instrument).order_by("pk")
        }
        if used := cls.used_by(study.pk).get(instrument):
            sets[used.key] = used
        return sets
