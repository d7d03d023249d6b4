"""The steps of one form, apart from where its answers are kept."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Any

from surveys.answering.screens import Screen, Texts, screens_of
from surveys.instruments import Answers, get_instrument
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
        self.instrument = get_instrument(wording.instrument)
        self.screens = screens_of(self.instrument)

    @abstractmethod
    def url(self, step: Step, **query: str) -> str: ...

    @abstractmethod
    def save(self, answers: Mapping[str, int | None], skipped: Collection[str], shown: int | None) -> None:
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

    def first_gap(self) -> Screen | None:
        return next(filter(self.unreached, self.screens), None)

    def resume_url(self) -> str:
        if not (self.answers or self.skipped):
            return self.url(INSTRUCTIONS)
        gap = self.first_gap()
        return self.url(gap.number if gap else REVIEW)
