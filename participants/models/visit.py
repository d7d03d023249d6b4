from collections import defaultdict
from datetime import date

from django.db import models
from django.db.models import Case, Expression, F, Q, Value, When

from core.clock import today_in
from core.errors import QolectError
from core.transactions import Lock
from participants.models.participant import Participant
from participants.models.scoping import ScopedQuerySet
from participants.models.study import Timepoint
from participants.windows import Window


class Visit(models.Model):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="visits")
    timepoint = models.ForeignKey(Timepoint, models.PROTECT, related_name="visits")
    due = models.DateField()
    opens = models.DateField()
    closes = models.DateField()
    # This is the version of the schedule that the visit follows. See `surveys.schedule.plans.Plan`.
    plan = models.JSONField(default=dict, editable=False)
    # Staff chose the day, so it no longer counts from enrolment.
    moved = models.BooleanField(default=False, editable=False)
    # Staff promised that the window stays open until this day at least.
    extended_to = models.DateField(null=True, blank=True, editable=False)
    locked_at = models.DateTimeField(null=True, blank=True, editable=False)

    objects = ScopedQuerySet.as_manager()
    study_path = "participant__study"
    site_path = "participant__site"

    class Meta:
        indexes = [
            # Holds all that the worklist asks of a visit.
            models.Index(
                fields=["id", "opens", "due", "closes", "participant"],
                condition=Q(locked_at=None),
                name="visit_unlocked_windows",
            )
        ]
        constraints = [
            models.UniqueConstraint(fields=["participant", "timepoint"], name="visit_unique"),
            models.CheckConstraint(condition=Q(opens__lte=F("closes")), name="visit_window_in_order"),
        ]

    def __str__(self) -> str:
        return f"{self.participant}, {self.timepoint}"

    @property
    def window(self) -> Window:
        return Window(self.due, self.opens, self.closes)

    @property
    def is_locked(self) -> bool:
        return bool(self.locked_at or self.participant.study.locked_at)

    def require_unlocked(self) -> None:
        """Call this first in a transaction. Nobody can then lock the visit until the transaction ends."""
        Lock.STUDY.take(self.participant.study_id, exclusive=False)
        locks = (
            Visit.objects.filter(pk=self.pk).values_list("locked_at", "participant__study__locked_at").first()
        )
        if locks and any(locks):
            what = f"The study {self.participant.study}" if locks[1] else f"The visit {self}"
            raise QolectError(f"{what} is locked. A coordinator can unlock it.")


def local_today(participant_path: str) -> Expression:
    """Each row's own date today, for comparing windows in the database. Costs one query."""
    zones_by_date: dict[date, list[str]] = defaultdict(list)
    for zone in Participant.objects.order_by().values_list("time_zone", flat=True).distinct():
        zones_by_date[today_in(zone)].append(zone)
    if len(zones_by_date) == 1:  # as for most installations, whose rows then need no look at their zone
        return Value(next(iter(zones_by_date)), output_field=models.DateField())
    cases = [
        When(Q((f"{participant_path}__time_zone__in", zones)), then=Value(day))
        for day, zones in zones_by_date.items()
    ]
    return Case(*cases, default=Value(today_in("UTC")), output_field=models.DateField())
