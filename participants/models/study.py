from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy

from core.errors import QolectError
from core.transactions import Lock
from participants.models.scoping import ScopedQuerySet
from participants.validators import validate_code, validate_day_list, validate_language, validate_time_zone

_WITHIN_A_CENTURY = [MinValueValidator(-36525), MaxValueValidator(36525)]
LONGEST_HELP = 2000
MOST_REMINDERS = 20
# A date field's second column, KEY_day, then fits Stata's 32 characters.
LONGEST_FIELD_KEY = 28

DEFAULT_ALERT_HELP = gettext_lazy(
    "It sounds as if some things are hard just now. Thank you for telling us. It can help to talk to someone "
    "you trust, or to a doctor or nurse. The study team will be told, but may not see it today. If you need "
    "help right now, call your emergency number."
)


def default_reminders() -> list[int]:
    return [3, 7]


def _as_typed(value: object) -> str | list[str]:
    """Return a text or a list without the differences that a trip through the settings page makes."""
    if isinstance(value, list):
        return sorted(set(map(str, value)))
    return "\n".join(str(value).strip().splitlines())


class Study(models.Model):
    class AgeBasis(models.TextChoices):
        ENROLMENT = "enrolment", "Age at enrolment"
        VISIT = "visit", "Age at each visit"

    code = models.SlugField(max_length=32, unique=True, help_text="A short name for commands and files.")
    name = models.CharField(max_length=200, help_text="Participants see this.")
    time_zone = models.CharField(
        max_length=64,
        default="UTC",
        validators=[validate_time_zone],
        help_text="The default for new participants. Windows open and close at their local midnight.",
    )
    language = models.CharField(
        max_length=20,
        default="en",
        validators=[validate_language],
        help_text="The default for new participants, and the wording shown where theirs is missing.",
    )
    age_basis = models.CharField(
        "choose forms by",
        max_length=10,
        choices=AgeBasis,
        default=AgeBasis.ENROLMENT,
        help_text="With age at enrolment, a child keeps the same forms throughout.",
    )
    help_contact = models.TextField(
        "whom to ask for help",
        blank=True,
        help_text="Participants see this: a name, phone number or address.",
    )
    blinded = models.BooleanField(
        default=False, help_text="Hides who is in which arm from all staff who are not marked as unblinded."
    )
    double_entry = models.BooleanField(
        default=False, help_text="A paper form is scored only after a second person has typed it too."
    )
    send_hour = models.PositiveSmallIntegerField(
        "send mail at",
        default=9,
        validators=[MaxValueValidator(23)],
        help_text="The hour, 0 to 23, in each participant's own time zone.",
    )
    reminders = models.JSONField(
        default=default_reminders,
        blank=True,
        validators=[validate_day_list],
        help_text="Days after a window opens on which to remind those who have not finished, such as 3, 7.",
    )
    discount_rate = models.FloatField(
        default=0.035,
        validators=[MinValueValidator(0), MaxValueValidator(0.2)],
        help_text="Per year, for QALYs. 0.035 is 3.5%.",
    )
    approximate_qalys = models.BooleanField(
        "approximate 15D QALYs",
        default=False,
        help_text="While no 15D table is loaded, work them out from the profile mean, marked as approximate.",
    )
    alert_help = models.TextField(
        "help shown on an alert",
        blank=True,
        help_text="What a participant reads when their answers meet one of the study's alert rules.",
    )
    # These name participant fields by their keys, or are `site`.
    cluster = models.CharField(max_length=LONGEST_FIELD_KEY, blank=True)
    covariates = models.JSONField(default=list, blank=True)
    locked_at = models.DateTimeField(null=True, blank=True, editable=False)
    live_since = models.DateTimeField(null=True, blank=True, editable=False)

    objects = ScopedQuerySet.as_manager()
    study_path = "pk"

    class Meta:
        verbose_name_plural = "studies"
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(
                Lower("code"),
                name="study_code_unique",
                violation_error_message="Another study has this code.",
            )
        ]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        """What was stored before there were limits may stay, and be copied to another study."""
        faults = {}
        for name, most, unit in (
            ("help_contact", LONGEST_HELP, "characters"),
            ("alert_help", LONGEST_HELP, "characters"),
            ("reminders", MOST_REMINDERS, "reminders"),
        ):
            value = _as_typed(getattr(self, name))
            if len(value) > most and value not in map(_as_typed, Study.objects.values_list(name, flat=True)):
                faults[name] = f"The limit is {most:,} {unit}, and this has {len(value):,}."
        if faults:
            raise ValidationError(faults)

    @property
    def is_live(self) -> bool:
        return self.live_since is not None

    @property
    def help_after_alert(self) -> str:
        return self.alert_help or str(DEFAULT_ALERT_HELP)

    @property
    def schedule(self) -> "models.QuerySet[Timepoint]":
        """The timepoints that every participant has."""
        return self.timepoints.filter(scheduled=True)

    def wait_for_writers(self) -> None:
        """Wait until nobody else is changing the study, and keep them out until the transaction ends."""
        if not Lock.STUDY.take_politely(self.pk):
            raise QolectError(f"Other work is being stored in {self}. Try again when it has finished.")

    def require_unlocked(self) -> None:
        """Call this first in a transaction. Nobody can then lock the study until the transaction ends."""
        Lock.STUDY.take(self.pk, exclusive=False)
        if Study.objects.filter(pk=self.pk, locked_at__isnull=False).exists():
            raise QolectError(f"The study {self} is locked. A coordinator can unlock it.")


class StudyPart(models.Model):
    """Something that a study has several of, each named in files by its code."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="%(class)ss")
    code = models.CharField(max_length=32, validators=[validate_code])
    name = models.CharField(max_length=200, blank=True)

    objects = ScopedQuerySet.as_manager()
    study_path = "study"

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(
                "study",
                Lower("code"),
                name="%(class)s_code_unique",
                violation_error_message="The study has this code already.",
            )
        ]

    def __str__(self) -> str:
        return self.name or self.code


class Site(StudyPart):
    site_path = "pk"

    class Meta(StudyPart.Meta):
        ordering = ["code"]


class Arm(StudyPart):
    position = models.PositiveSmallIntegerField(default=0, editable=False)

    class Meta(StudyPart.Meta):
        ordering = ["position", "pk"]


class Timepoint(StudyPart):
    day = models.IntegerField(
        validators=_WITHIN_A_CENTURY, help_text="Counted from enrolment, which is day 0."
    )
    window_start = models.IntegerField(
        "first open day", default=0, validators=_WITHIN_A_CENTURY, help_text="-7 opens it a week early."
    )
    window_end = models.IntegerField(
        "last open day",
        default=14,
        validators=_WITHIN_A_CENTURY,
        help_text="14 leaves it open two more weeks.",
    )
    # Instrument keys; the surveys app gives them meaning.
    forms = models.JSONField(default=list, blank=True)
    # False for `unscheduled-1` and so on, which name the extra visits that only some participants have.
    scheduled = models.BooleanField(default=True, editable=False)

    class Meta(StudyPart.Meta):
        ordering = ["day", "pk"]
        constraints = [
            *StudyPart.Meta.constraints,
            models.CheckConstraint(
                condition=Q(window_start__lte=F("window_end")),
                name="timepoint_window_in_order",
                violation_error_message="The window closes before it opens.",
            ),
        ]
