"""Loads a study's own forms from their files, or from a REDCap data dictionary."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath

from django.db import transaction

from core.errors import QolectError
from core.files.limits import MEGABYTE, in_bytes
from core.files.text import decode_text
from core.toml import LARGEST_FILE, parse_text
from participants.audit import Actor
from participants.models import Study
from studies.own_forms import newest_version, save_form
from studies.study_file.keys import at
from surveys.dictionaries.converting import Conversion, convert_dictionary
from surveys.instruments.own_forms import read_form

LARGEST_DICTIONARY = 10 * MEGABYTE
# A dictionary does not say these, so a form that is loaded again keeps what the study gave it.
_NOT_IN_A_DICTIONARY = ("name", "instructions", "respondent", "min_age", "max_age")


def is_dictionary(name: str) -> bool:
    return PurePath(name).suffix.lower() != ".toml"


def read_form_file(study: Study, name: str, data: bytes) -> Conversion:
    """Read and check one file. Pass it up to `LARGEST_DICTIONARY` bytes and one more."""
    with at(name):
        most = LARGEST_DICTIONARY if is_dictionary(name) else LARGEST_FILE
        if len(data) > most:
            raise QolectError(f"the file is larger than the limit of {in_bytes(most)}.")
        if not is_dictionary(name):
            description = parse_text(decode_text(data))
            read_form(description)
            return Conversion([description])
        conversion = convert_dictionary(data)
        for form in conversion.forms:
            if current := newest_version(study, form["key"]):
                form |= {
                    key: value for key, value in current.description.items() if key in _NOT_IN_A_DICTIONARY
                }
            with at(form["key"]):
                read_form(form)
        return conversion


@transaction.atomic
def store_forms(
    study: Study, forms: Sequence[dict], *, by: Actor, respondents: Mapping[str, str] | None = None
) -> list[str]:
    """Store all of these forms or none, and return what to tell the user."""
    keys = [form["key"] for form in forms]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise QolectError(f"Two of the forms have the key {twice[0]}.")
    outcomes = []
    for form in forms:
        respondent = (respondents or {}).get(form["key"], form.get("respondent", "self"))
        with at(form["key"]):
            unchanged = respondent == form.get("respondent", "self")
            outcomes.append(save_form(study, form if unchanged else form | {"respondent": respondent}, by=by))
    return outcomes
