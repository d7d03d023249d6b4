"""A participant field's key names a column, so it must not be the name of anything else in a file."""

import re
from collections.abc import Iterator
from itertools import chain

from core.errors import QolectError
from core.files.spelling import name_key
from participants.models import Participant, ParticipantField, Study
from scoring.exports.names import visit_suffixes
from scoring.exports.tables import facts
from scoring.exports.tables.wide import PARTICIPANT_COLUMNS
from surveys.imports.form_file import OTHER_NAMES, OWN_NAMES
from surveys.imports.people import FIELD_NAMES
from surveys.instruments import all_instruments
from surveys.instruments.own_forms import RESERVED_FORM_KEYS

# The table of participants has these once for each visit, with the visit's code at the end.
_AT_EACH_VISIT = (facts.DUE_DATE, facts.DUE_DAY, facts.AGE)
# The `years` of the QALY table is left free, and a field of that key gives way there.
_OF_QALYS = (
    "baseline_utility qalys qalys_discounted why first_visit last_visit time visits_bridged "
    "forms_outside_window died_in_period discount_rate value_set value_set_status"
)
_IDENTIFYING = "name first_name last_name parent_name phone parent_phone address"
_OF_SPSS_AND_STATA = (
    "all and by eq ge gt le lt ne not or to with aggregate array boolean break byte case catch class "
    "colvector complex const continue default delegate delete do double else eltypedef end enum explicit "
    "export external float for friend function global goto if in inline int local long pragma protected "
    "quad rowvector short typedef typename using virtual"
)
_QOLECTS_OWN = [
    *chain(*FIELD_NAMES.values(), *OWN_NAMES.values(), *OTHER_NAMES.values()),
    *(column.name for column in (*facts.FACTS, *_AT_EACH_VISIT, *PARTICIPANT_COLUMNS)),
    *_OF_QALYS.split(),
    # The audit trail names these beside the fields.
    *(field.name for field in Participant._meta.concrete_fields),
    "randomised",
]
_KEPT_BEGINNINGS = re.compile(r"(field|redcap|(age|due_date|due_day)_unscheduled)_")


def require_free_keys(study: Study) -> None:
    """Call this in the transaction that has stored a field, a form or a visit."""
    if fields := list(study.fields.all()):
        for field, clash in _clashes(study, fields):
            raise QolectError(f"A participant field cannot have the key {field.key}: {clash}.")


def _clashes(study: Study, fields: list[ParticipantField]) -> Iterator[tuple[ParticipantField, str]]:
    # Imports overlook underscores in a column's name, so names are compared as they do it.
    taken = {name_key(name): f"Qolect's files have a column {name} of their own" for name in _QOLECTS_OWN}
    taken |= {name_key(name): "fields are not for names or contact details" for name in _IDENTIFYING.split()}
    visits = list(study.timepoints.order_by("pk").values_list("code", flat=True))
    for code, suffix in zip(visits, visit_suffixes(visits), strict=True):
        for name in (f"{column.name}_{suffix}" for column in _AT_EACH_VISIT):
            taken[name_key(name)] = f"exports have a column {name} for the visit {code}"
    forms = {*all_instruments(), *RESERVED_FORM_KEYS, *study.form_versions.values_list("key", flat=True)}
    for field in fields:
        if field.key in _OF_SPSS_AND_STATA.split():
            yield field, "SPSS or Stata allows no column of that name"
        if kept := _KEPT_BEGINNINGS.match(field.key):
            yield field, f"names that begin with {kept[0]} are kept for Qolect's own use"
        for column in (field.key, field.day_column) if field.type == field.Type.DATE else (field.key,):
            if name_key(column) in taken:
                yield field, taken[name_key(column)]
            taken[name_key(column)] = f"the field {field.key} has the column {column}"
            for form in sorted(form for form in forms if f"{column}_".startswith(f"{form}_")):
                yield field, f"that name belongs to the questionnaire {form} and its columns"
