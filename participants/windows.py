from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self


@dataclass(frozen=True)
class Window:
    """The days on which a visit can be answered, first and last included, in the participant's time zone."""

    due: date
    opens: date
    closes: date

    @classmethod
    def planned(cls, enrolled: date, day: int, start: int, end: int) -> Self:
        due = enrolled + timedelta(days=day)
        return cls(due, due + timedelta(days=start), due + timedelta(days=end))

    def moved_to(self, due: date) -> Self:
        shift = due - self.due
        return type(self)(due, self.opens + shift, self.closes + shift)

    def __contains__(self, day: date) -> bool:
        return self.opens <= day <= self.closes
