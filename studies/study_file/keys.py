"""The keys of a study file, and the check that a table has only those, each with the right type."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from reprlib import repr as quoted
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from core.errors import QolectError
from surveys.models import MessageTemplate

FORMAT = 1

# Each of these keys sets the study's field of the same name.
SETTINGS: dict[str, type] = {
    "code": str,
    "name": str,
    "time_zone": str,
    "language": str,
    "age_basis": str,
    "help_contact": str,
    "blinded": bool,
    "double_entry": bool,
    "send_hour": int,
    "reminders": list,
    "discount_rate": float,
    "approximate_qalys": bool,
    "alert_help": str,
}
STUDY = SETTINGS | {
    "format": int,
    "sites": list,
    "arms": list,
    "visits": list,
    "instruments": dict,
    "value_sets": dict,
    "messages": dict,
    "alerts": list,
}
SITE_OR_ARM: dict[str, type] = {"code": str, "name": str}
VISIT = SITE_OR_ARM | {"day": int, "window": list, "forms": list}
INSTRUMENT: dict[str, type] = {"min_age": int, "max_age": int, "online": bool}
OWN_VALUE_SET: dict[str, type] = {"key": str, "table": str, "citation": str}
MESSAGES: dict[str, type] = dict.fromkeys(MessageTemplate.TEXT_FIELDS, str)
ALERT: dict[str, type] = {"column": str, "threshold": float, "change": float}

_TYPE_NAMES = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}


def checked(table: object, keys: Mapping[str, type], *, required: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise QolectError(f"expected a table with the keys {', '.join(keys)}, not {quoted(table)}.")
    for key, value in table.items():
        if key not in keys:
            near = get_close_matches(key, keys, n=1)
            hint = f"Did you mean {near[0]!r}?" if near else f"The keys here are: {', '.join(keys)}."
            raise QolectError(f"unknown key {quoted(key)}. {hint}")
        if type(value) is not keys[key] and (type(value), keys[key]) != (int, float):
            raise QolectError(f"{key} must be {_TYPE_NAMES[keys[key]]}, not {quoted(value)}.")
        if value != value or (
            isinstance(value, str) and "\0" in value
        ):  # This refuses nan, and what PostgreSQL cannot store.
            raise QolectError(f"{key} cannot be {quoted(value)}.")
    if missing := [key for key in required if key not in table]:
        raise QolectError(f"the key {missing[0]!r} is missing.")
    return table


@contextmanager
def at(place: str) -> Iterator[None]:
    """Add to any refusal the place in the file where it arose."""
    try:
        yield
    except QolectError as error:
        raise QolectError(f"{place}: {error}") from None
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        faults = (
            ("" if name == NON_FIELD_ERRORS else f"{name}: ") + " ".join(texts)
            for name, texts in by_field.items()
        )
        raise QolectError(f"{place}: {' '.join(faults)}") from None
