"""The steps of one form, apart from where its answers are kept."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from itertools import takewhile
from typing import Any

from surveys.answering.screens import Screen, Texts, screens_of
from surveys.instruments import Answers
from surveys.models import Wording

INSTRUCTIONS, REVIEW = "instructions", "review"
# A step is one of the two names above, or a screen's number.
Step = str | int


class Wizard(ABC):
    """A wizard leads through one form. A link and the staff's preview each have their own kind."""

    answers: Answers
    skipped: Collection[str]

    def __init__(self, wording: Wording) -> None:
        self.wording = wording
        self.texts = Texts(wording)
        self.instrument = wording.definition
        self.screens = screens_of(self.instrument)

    @property
    def is_practice(self) -> bool:
        return self.wording.is_practice and not self.instrument.is_own

    @abstractmethod
    def url(self, step: Step, **query: str) -> str: ...

    @abstractmethod
    def save(self, answers: Mapping[str, Any], skipped: Collection[str], shown: int | None) -> None:
        """`shown` is the wording that the page named."""

    @abstractmethod
    def submit(self) -> str:
        """Make the form final, and return the address that follows."""

    @abstractmethod
    def frame(self) -> dict[str, Any]:
        """Return the base template's context, with `home`, where Back leads from the instructions."""

    def unreached(self, screen: Screen) -> list[str]:
        """Return the screen's items that are neither answered nor skipped."""
        reached = {*self.answers, *self.skipped}
        return [item.key for item in screen.items if item.key not in reached]

    def shown_screens(self) -> list[Screen]:
        """Return the screens that the answers so far call for."""
        shown = self.instrument.shown(self.answers)
        return [screen for screen in self.screens if screen.key in shown]

    def first_gap(self) -> Screen | None:
        return next(filter(self.unreached, self.shown_screens()), None)

    def step_after(self, number: int) -> Step:
        return next((each.number for each in self.shown_screens() if each.number > number), REVIEW)

    def step_before(self, number: int) -> Step:
        earlier = (each.number for each in reversed(self.shown_screens()) if each.number < number)
        return next(earlier, INSTRUCTIONS)

    def step_towards_review(self, number: int) -> Step:
        """A change made from the review may bring up later questions and notes, which come first."""
        later = self.shown_screens() if self.instrument.has_conditions else []
        stops = (each for each in later if self.unreached(each) or (each.note and each.note.show_if))
        return next((each.number for each in stops if each.number > number), REVIEW)

    def resume_url(self) -> str:
        """Go on after the last question before the first gap, so that no note is passed over."""
        if not (self.answers or self.skipped):
            return self.url(INSTRUCTIONS)
        done = takewhile(lambda screen: not self.unreached(screen), self.shown_screens())
        return self.url(self.step_after(max((each.number for each in done if each.items), default=0)))
