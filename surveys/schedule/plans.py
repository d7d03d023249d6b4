"""The rules that turn a schedule into one person's dates and forms. Nothing here writes to the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, Self

from participants.models import Participant, Study, Timepoint, Visit
from participants.models.participant import ADULT_AGE
from participants.windows import Window
from surveys.instruments import get_instrument
from surveys.models import StudyInstrument
from surveys.models.study_instrument import NO_UPPER_AGE, age_range


@dataclass(frozen=True)
class Plan:
    """One version of a timepoint. Each visit keeps a copy, so no later schedule reaches it by accident."""

    day: int
    # The window's first and last day are counted from the planned day.
    start: int
    end: int
    # Each instrument has its youngest and oldest age, with None for a built-in instrument's own.
    forms: dict[str, list[int | None]]
    age_basis: str = Study.AgeBasis.ENROLMENT.value

    @classmethod
    def of(cls, visit: Visit) -> Self:
        return cls(**visit.plan)

    @classmethod
    def for_any_age(cls, window: Window, instruments: Iterable[str]) -> Self:
        start, end = (window.opens - window.due).days, (window.closes - window.due).days
        return cls(0, start, end, {key: [0, NO_UPPER_AGE] for key in instruments})

    def as_json(self) -> dict[str, Any]:
        return dict(vars(self))

    def without_forms(self) -> Self:
        return replace(self, forms={})

    def due(self, participant: Participant) -> date:
        return participant.enrolled + timedelta(self.day)

    def window(self, visit: Visit) -> Window:
        due = visit.due if visit.moved else self.due(visit.participant)
        closes = due + timedelta(self.end)
        return Window(due, due + timedelta(self.start), max(closes, visit.extended_to or closes))

    def instruments(self, participant: Participant, due: date) -> list[str]:
        age = participant.age_on(due if self.age_basis == Study.AgeBasis.VISIT else participant.enrolled)
        ranges = {key: _ages(key, *ages) for key, ages in self.forms.items()}
        if age is not None:
            return [key for key, ages in ranges.items() if age in ages]
        return [key for key, ages in ranges.items() if ages.start < ADULT_AGE or not participant.is_child]


def current_plans(
    study: Study,
    timepoints: Iterable[Timepoint] | None = None,
    settings: Mapping[str, StudyInstrument] | None = None,
) -> list[tuple[Timepoint, Plan]]:
    """Return the schedule as it is stored, or as it would be with these timepoints or settings."""
    settings = StudyInstrument.of(study) | dict(settings or {})
    return [
        (
            each,
            Plan(
                each.day,
                each.window_start,
                each.window_end,
                {key: _limits(settings[key]) for key in each.forms},
                str(study.age_basis),
            ),
        )
        for each in (study.schedule if timepoints is None else timepoints)
    ]


def instruments_of(visit: Visit) -> list[str]:
    return Plan.of(visit).instruments(visit.participant, visit.due)


def reaches(plan: Plan, visit: Visit, *, past_too: bool = False) -> bool:
    """Say whether a new plan applies to a visit that has nothing recorded. It never makes a visit past."""
    if visit.locked_at or visit.participant.ended:
        return False
    closes = min(plan.window(visit).closes, Plan.of(visit).window(visit).closes)
    return past_too or closes >= visit.participant.today()


def new_visit(participant: Participant, timepoint: Timepoint, plan: Plan) -> Visit:
    visit = Visit(participant=participant, timepoint=timepoint)
    apply_plan(visit, plan)
    return visit


def added_visit(participant: Participant, timepoint: Timepoint, plan: Plan, *, past_too: bool) -> Visit:
    """Make the visit of a new timepoint. It has no forms for somebody who has passed it or left."""
    visit = new_visit(participant, timepoint, plan)
    if not reaches(plan, visit, past_too=past_too):
        apply_plan(visit, plan.without_forms())
    return visit


def apply_plan(visit: Visit, plan: Plan) -> None:
    window = plan.window(visit)
    visit.plan, visit.due, visit.opens, visit.closes = plan.as_json(), window.due, window.opens, window.closes


def departure(visit: Visit, scheduled: Plan | None) -> str:
    """Say how the visit departs from the schedule, or return an empty text."""
    notes = []
    if scheduled and visit.moved:
        notes.append("moved")
    if visit.extended_to == visit.closes:
        notes.append("extended")
    wanted = scheduled and (scheduled.window(visit), set(scheduled.instruments(visit.participant, visit.due)))
    if wanted and wanted != (visit.window, set(instruments_of(visit))):
        is_empty = not instruments_of(visit) and visit.closes < visit.participant.today()
        notes.append("closed before its forms were scheduled" if is_empty else "keeps an earlier schedule")
    return ", ".join(notes).capitalize()


def _limits(setting: StudyInstrument) -> list[int | None]:
    """An own form's ages can change with its version, so the plan keeps the numbers."""
    return (
        [setting.ages[0], setting.ages[-1]]
        if setting.definition.is_own
        else [setting.min_age, setting.max_age]
    )


def _ages(key: str, youngest: int | None, oldest: int | None) -> range:
    if youngest is None or oldest is None:
        return age_range(get_instrument(key), youngest, oldest)
    return range(youngest, oldest + 1)
