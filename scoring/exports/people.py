"""What an export may say about a participant."""

from base64 import b32encode
from datetime import date
from typing import Any

import msgspec
from django.conf import settings
from django.utils.crypto import salted_hmac

from core.clock import age_in_years

# Few people are older, so that an exact age could point to one of them.
OLDEST_DEIDENTIFIED_AGE = 90
EARLIEST_DEIDENTIFIED_DAY = -int(OLDEST_DEIDENTIFIED_AGE * 365.25)


class Person(msgspec.Struct, frozen=True, gc=False):
    pk: int
    # Their code or pseudonym, their site and, for those who may see it, their arm.
    name: str
    site: str
    arm: str | None
    enrolled: date
    withdrawn: date | None
    died: date | None
    # Only for working out ages.
    born: date | None
    deidentified: bool
    # These are their cells in the columns of the study's participant fields.
    fields: tuple[Any, ...] = ()

    def study_day(self, day: date | None) -> int | None:
        return (day - self.enrolled).days if day else None

    def age_on(self, day: date) -> int | None:
        if self.born is None:
            return None
        age = age_in_years(self.born, day) if day > self.born else 0
        return min(age, OLDEST_DEIDENTIFIED_AGE) if self.deidentified else age


def days_from_enrolment(day: date, enrolled: date, *, deidentified: bool) -> int:
    """A date that a study asks for may be a birth date, so it must give away no more than an age does."""
    days = (day - enrolled).days
    return max(days, EARLIEST_DEIDENTIFIED_DAY) if deidentified else days


def pseudonym(source: int | str) -> str:
    """A participant's is made from their row and not their code, so that it outlasts a corrected code."""
    mac = salted_hmac("qolect.pseudonym", str(source), secret=settings.LINK_KEY, algorithm="sha256")
    # The letter keeps a spreadsheet from taking it for a number.
    return "X" + b32encode(mac.digest()).decode()[:11]
