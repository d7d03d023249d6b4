from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Window:
    """The days on which a visit can be answered, first and last included, in the participant's time zone."""

    due: date
    opens: date
    closes: date

    def __contains__(self, day: date) -> bool:
        return self.opens <= day <= self.closes
