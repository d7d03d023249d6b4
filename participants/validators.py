import re
from datetime import date
from functools import cache
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError

EARLIEST_DATE, LATEST_DATE = date(1900, 1, 1), date(2200, 1, 1)


@cache
def time_zone_names() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime"})


def validate_time_zone(name: str) -> None:
    if name not in time_zone_names():
        raise ValidationError(f"{name!r} is not a time zone. Use a name such as Europe/London.")


def validate_language(tag: str) -> None:
    if not re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]{2,8})*", tag):
        raise ValidationError(f"{tag!r} is not a language code. Use one such as en, ar or pt-br.")


def validate_code(code: str) -> None:
    if code != code.strip() or not code.isprintable():
        raise ValidationError(f"{code!r} has a space at one end or a character that cannot be printed.")


def validate_plausible_date(day: date) -> None:
    if not EARLIEST_DATE <= day < LATEST_DATE:
        raise ValidationError(f"The year of {day.isoformat()} cannot be right.")


def validate_day_list(days: object) -> None:
    if not isinstance(days, list) or not all(type(day) is int and 1 <= day <= 365 for day in days):
        raise ValidationError("Give whole numbers of days from 1 to 365.")
