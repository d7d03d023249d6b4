"""Whose forms a report covers, and how they are grouped. Blinding is applied here, once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar

from django.db.models import QuerySet
from django.db.models.fields.json import KeyTransform

from participants.access import Access
from participants.field_conditions import FieldCondition
from participants.models import Arm, Participant, Site, Timepoint
from scoring.models import StudyValueSet
from scoring.reports.measures import Measure, measures_of
from surveys.instruments import Instrument
from surveys.models import Administration, Catalogue
from surveys.models.administration import AdministrationQuerySet


class FormValues(NamedTuple):
    """This holds some scores or answers of one form, with None for each that it lacks."""

    participant_id: int
    timepoint_id: int
    arm_id: int | None
    values: Sequence[float | None]


class InArm(Protocol):
    @property
    def arm_id(self) -> int | None: ...


Member = TypeVar("Member", bound=InArm)


@dataclass(frozen=True)
class Group:
    name: str
    # The position picks the group's colour and marker, which then stay the same under every filter.
    position: int = 0
    arm_id: int | None = None
    pooled: bool = False

    def among(self, members: Iterable[Member]) -> list[Member]:
        return [member for member in members if self.pooled or member.arm_id == self.arm_id]


EVERYONE = Group("All participants", pooled=True)


@dataclass(frozen=True)
class Selection:
    access: Access
    site: Site | None = None
    arm: Arm | None = None
    conditions: tuple[FieldCondition, ...] = ()

    def __post_init__(self) -> None:
        if self.arm and not self.access.sees_arms:
            raise ValueError("A blinded reader cannot select an arm.")

    def __str__(self) -> str:
        """The text is empty where the whole study is selected."""
        chosen = {"Site": self.site, "Arm": self.arm}
        parts = [f"{label}: {part}" for label, part in chosen.items() if part]
        return " ".join(f"{each}." for each in (*parts, *self.conditions))

    @property
    def participants(self) -> QuerySet[Participant]:
        chosen = {name: part for name, part in (("site", self.site), ("arm", self.arm)) if part}
        people: QuerySet[Participant] = self.access.study.participants.all()
        people = people.filter(self.access.at_sites("site"), **chosen)
        for condition in self.conditions:
            people = condition.narrow(people)
        return people

    @property
    def forms(self) -> AdministrationQuerySet:
        return Administration.objects.standing().filter(
            visit__participant__in=self.participants, visit__timepoint__scheduled=True
        )

    @cached_property
    def schedule(self) -> list[Timepoint]:
        return list(self.access.study.schedule)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.access.study.pk)

    @cached_property
    def instruments(self) -> dict[str, Instrument]:
        asked = {key for timepoint in self.schedule for key in timepoint.forms}
        return {key: self.catalogue[key] for key in self.catalogue if key in asked}

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """Return the measures by their column names."""
        value_sets = StudyValueSet.used_by(self.access.study.pk)
        return {
            measure.column: measure
            for instrument in self.instruments.values()
            for measure in measures_of(instrument, value_sets).values()
        }

    @cached_property
    def arms(self) -> list[Group]:
        """Return the groups to compare, which have nobody in common."""
        if not self.access.sees_arms:
            return [EVERYONE]
        arms = [Group(str(arm), place, arm.pk) for place, arm in enumerate(self.access.study.arms.all())]
        if self.arm:
            return [group for group in arms if group.arm_id == self.arm.pk]
        if arms and self.participants.filter(arm=None).exists():
            arms.append(Group("No arm", len(arms)))
        return arms or [EVERYONE]

    @property
    def groups(self) -> list[Group]:
        """Return the rows of a table: each arm, and all of them together."""
        return [*self.arms, EVERYONE] if len(self.arms) > 1 else self.arms

    def visits_asking(self, instrument: Instrument) -> list[Timepoint]:
        return [timepoint for timepoint in self.schedule if instrument.key in timepoint.forms]

    def scores(
        self, instrument: Instrument, keys: Iterable[str], at: Timepoint | None = None
    ) -> list[FormValues]:
        # An own score's key may hold __, at which a path would be split.
        return self._read(instrument, [KeyTransform(key, "score__values") for key in keys], at)

    def answers(self, instrument: Instrument, at: Timepoint) -> list[FormValues]:
        return self._read(instrument, [KeyTransform(key, "answers") for key in instrument.items], at)

    def _read(
        self, instrument: Instrument, paths: list[KeyTransform], at: Timepoint | None
    ) -> list[FormValues]:
        forms = self.forms.filter(instrument=instrument.key, status__in=Administration.FINAL)
        if at:
            forms = forms.filter(visit__timepoint=at)
        rows = forms.values_list("visit__participant", "visit__timepoint", "visit__participant__arm", *paths)
        return [
            FormValues(row[0], row[1], row[2] if self.access.sees_arms else None, row[3:]) for row in rows
        ]
