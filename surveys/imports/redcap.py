"""What is particular to REDCap's raw and labelled exports."""

import re

from core.files.spelling import fold, name_key
from surveys.imports.columns import Columns
from surveys.imports.conventions import conventions_of, conventions_of_others
from surveys.instruments import Instrument

# The field that a form's `_complete` column fills.
STATUS = "redcap_status"
NO_TIMESTAMP = "[not completed]"
EVENT_NAMES = ("redcap_event_name", "event_name")
LONGEST_EVENT_NAME = 18

_ARM = re.compile(r"_arm_\d+[a-z]?$| *\(arm \d+(:.*)?\)$")


def find_form_columns(columns: Columns, instrument: Instrument, items: list[int]) -> None:
    """An export holds many forms, each as its timestamp, its `items` and its status."""
    free = {index: fold(name) for index, name in columns.free.items()}
    ends = [index for index, name in free.items() if name.endswith("_complete") or name == "complete?"]
    own_names = {name_key(f"{prefix} complete") for prefix in conventions_of(instrument).prefixes}
    after = [index for index in ends if items and index > max(items)]
    end = next(iter(after or [index for index in ends if name_key(free[index]) in own_names]), None)
    if end is None:
        return
    columns.take(STATUS, [end])
    start = max((index for index in ends if index < end), default=-1)
    timestamp = free[end].removesuffix("_complete") + "_timestamp"
    columns.take(
        "date",
        [
            index
            for index, name in free.items()
            if name == timestamp or (name == "survey timestamp" and start < index < end)
        ],
    )


def is_of_another_respondent(columns: Columns, instrument: Instrument) -> bool:
    """Whether the form around the items is named as, say, the child's where the parent's is wanted."""
    words = {word.removesuffix("s") for word in re.findall(r"[a-z]{3,}", fold(columns.name(STATUS)))}
    own = conventions_of(instrument).respondent
    others = [word for other in conventions_of_others(instrument) for word in other.respondent]
    return bool(own) and words.isdisjoint(own) and not words.isdisjoint(others)


def find_record_column(columns: Columns) -> None:
    """The first column holds the record's code, under any name."""
    names = {name_key(name) for name in columns.table.header}
    is_redcap = STATUS in columns or not names.isdisjoint(map(name_key, EVENT_NAMES))
    if is_redcap and 0 in columns.free:
        columns.take("participant", [0])


def is_complete(status: str) -> bool:
    return fold(status) in ("2", "2.0", "complete")


def event_label(event: str) -> str:
    """`baseline` for `baseline_arm_1` or `Baseline (Arm 1: Drug)`."""
    return _ARM.sub("", fold(event))


def event_name(label: str) -> str:
    """What REDCap makes of a label, without the arm."""
    words = re.sub(r"[^a-z0-9_ ]", "", fold(label)).split()
    return "_".join(words)[:LONGEST_EVENT_NAME].rstrip("_")
