"""The keys of a study file, and their types."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from core import toml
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
    "fields": dict,
    "cluster": str,
    "covariates": list,
    "own_forms": list,
    "visits": list,
    "instruments": dict,
    "value_sets": dict,
    "messages": dict,
    "alerts": list,
}
SITE_OR_ARM: dict[str, type] = {"code": str, "name": str}
VISIT = SITE_OR_ARM | {"day": int, "window": list, "forms": list}
FIELD: dict[str, type] = {"label": str, "type": str, "choices": dict}
INSTRUMENT: dict[str, type] = {"min_age": int, "max_age": int, "online": bool}
OWN_VALUE_SET: dict[str, type] = {"key": str, "table": str, "citation": str}
MESSAGES: dict[str, type] = dict.fromkeys(MessageTemplate.TEXT_FIELDS, str)
ALERT: dict[str, type] = {"column": str, "threshold": float, "change": float}


@contextmanager
def at(place: str) -> Iterator[None]:
    """Add the place in the file to any refusal, a model's included."""
    try:
        with toml.at(place):
            yield
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        faults = (
            ("" if name == NON_FIELD_ERRORS else f"{name}: ") + " ".join(texts)
            for name, texts in by_field.items()
        )
        raise QolectError(f"{place}: {' '.join(faults)}") from None
