from datetime import date
from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from core.clock import age_in_years, today_in
from core.errors import QolectError
from participants.models.field import ParticipantField
from participants.models.scoping import ScopedQuerySet
from participants.models.study import Arm, Site, Study
from participants.validators import (
    time_zone_names,
    validate_code,
    validate_language,
    validate_plausible_date,
    validate_time_zone,
)

# The age from which people consent for themselves.
ADULT_AGE = 16


class Participant(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="participants")
    code = models.CharField(
        max_length=64, validators=[validate_code], help_text="The study's own number for them, never a name."
    )
    site = models.ForeignKey(Site, models.PROTECT, related_name="participants")
    arm = models.ForeignKey(Arm, models.PROTECT, null=True, blank=True, related_name="participants")
    enrolled = models.DateField(validators=[validate_plausible_date], help_text="Day 0 of their schedule.")
    birth_date = models.DateField(
        null=True,
        blank=True,
        validators=[validate_plausible_date],
        help_text="Picks the forms for their age. Without it, all are due, or for a child all children's.",
    )
    # Follows the birth date where there is one.
    is_child = models.BooleanField(
        "child",
        default=False,
        help_text="Needs a parent's consent and their own assent. A birth date decides.",
    )
    consented = models.DateField(
        "consent given on",
        null=True,
        blank=True,
        validators=[validate_plausible_date],
        help_text="By the participant or, for a child, by a parent.",
    )
    consent_version = models.CharField(max_length=64, blank=True, help_text="As printed on the consent form.")
    assented = models.DateField(
        "child's assent given on", null=True, blank=True, validators=[validate_plausible_date]
    )
    withdrawn = models.DateField(null=True, blank=True, validators=[validate_plausible_date])
    died = models.DateField(null=True, blank=True, validators=[validate_plausible_date])
    language = models.CharField(
        max_length=20, blank=True, validators=[validate_language], help_text="The study's, if left empty."
    )
    time_zone = models.CharField(
        max_length=64, blank=True, validators=[validate_time_zone], help_text="The study's, if left empty."
    )
    # This maps the key of each of the study's fields to its value. One that is not recorded is absent.
    field_values = models.JSONField(default=dict, blank=True)

    objects = ScopedQuerySet.as_manager()
    study_path = "study"
    site_path = "site"

    class Meta:
        ordering = ["study_id", "code"]
        indexes = [models.Index(fields=["time_zone"])]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "code"],
                name="participant_code_unique",
                violation_error_message="The study has a participant with this code already.",
            ),
            models.CheckConstraint(
                condition=Q(birth_date=None) | Q(birth_date__lte=F("enrolled")),
                name="participant_born_before_enrolment",
                violation_error_message="The birth date is after the day of enrolment.",
            ),
            models.CheckConstraint(
                condition=~Q(time_zone="") & ~Q(language=""), name="participant_has_locale"
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        if self.study_id is None:
            return
        self.language = self.language or self.study.language
        self.time_zone = self.time_zone or self.study.time_zone
        for name in ("site", "arm"):
            if getattr(self, f"{name}_id") and getattr(self, name).study_id != self.study_id:
                raise ValidationError({name: f"This {name} belongs to another study."})
        if self.birth_date and self.enrolled:
            self.is_child = age_in_years(self.birth_date, self.enrolled) < ADULT_AGE
        if errors := self.impossible_dates():
            raise ValidationError(list(errors.values()))
        for key, value in self.field_values.items():
            field = next((each for each in self.study_fields if each.key == key), None)
            if field is None:
                raise ValidationError(f"The study has no participant field {key}.")
            if not field.accepts(value):
                raise ValidationError(f"{field} takes {field.takes}.")

    @cached_property
    def study_fields(self) -> list[ParticipantField]:
        """Assign this to spare a query for each participant."""
        return list(ParticipantField.objects.filter(study=self.study_id))

    @property
    def free_text_keys(self) -> set[str]:
        return {field.key for field in self.study_fields if field.type == field.Type.TEXT}

    def impossible_dates(self) -> dict[str, str]:
        """By field, what is wrong."""
        errors = {}
        for name in ("withdrawn", "died"):
            day = getattr(self, name)
            if day and self.time_zone in time_zone_names() and day > self.today():
                errors[name] = f"{day} is in the future."
            elif day and self.enrolled and day < self.enrolled:
                errors[name] = f"{day} is before the day of enrolment, {self.enrolled}."
        for name, what in (("consented", "Consent"), ("assented", "Assent")):
            day = getattr(self, name)
            if day and self.birth_date and day < self.birth_date <= (self.enrolled or day):
                errors[name] = f"{what} on {day} is before their birth."
        return errors

    def require_alive_on(self, day: date, what: str) -> None:
        if self.birth_date and day < self.birth_date:
            raise QolectError(f"{what}, {day}, is before the participant was born.")
        if self.died and day > self.died:
            raise QolectError(f"{what}, {day}, is after the recorded death on {self.died}.")

    @property
    def ended(self) -> date | None:
        """The day they withdrew or died, whichever came first."""
        return min(filter(None, (self.withdrawn, self.died)), default=None)

    @property
    def missing_consent(self) -> str:
        """What a live study still needs before it opens a link or sends mail; empty if nothing."""
        lacking, today = [], self.today()
        if not self.consented or self.consented > today:
            lacking.append("a parent's consent" if self.is_child else "consent")
        if self.is_child and (not self.assented or self.assented > today):
            lacking.append("the child's assent")
        return " and ".join(lacking)

    def today(self) -> date:
        return today_in(self.time_zone)

    def age_on(self, day: date) -> int | None:
        return age_in_years(self.birth_date, day) if self.birth_date else None


class Contact(models.Model):
    """Kept apart so that it has its own permission and stays out of exports and the audit trail."""

    participant = models.OneToOneField(Participant, models.PROTECT, related_name="contact")
    email = models.EmailField(blank=True)
    parent_email = models.EmailField("parent's email", blank=True)

    objects = ScopedQuerySet.as_manager()
    study_path = "participant__study"
    site_path = "participant__site"

    class Meta:
        verbose_name = verbose_name_plural = "contact details"

    def __str__(self) -> str:
        return f"Contact details of {self.participant}"
