"""Forms with their scores, as the database gives them. Times and JSON stay text until they are needed."""

from collections.abc import Callable, Collection
from datetime import date
from itertools import starmap
from operator import itemgetter
from typing import Any

import msgspec
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from msgspec.structs import astuple


class Form(msgspec.Struct, gc=False):
    participant_id: int
    timepoint_id: int
    due: date
    opens: date
    closes: date
    instrument: str
    status: str
    reason: str
    source: str
    date: date | None
    wording_id: int | None
    child_help: str
    relationship: str
    method: str
    value_set: str
    started_at: str | None
    finished_at: str | None
    answers: str
    skipped: str
    # None for a form that is not final, which has no score.
    scores: str | None
    reasons: str | None

    def left_out(self) -> list[str]:
        """The items that were skipped, and that no correction has answered since."""
        skipped = msgspec.json.decode(self.skipped)
        answers = msgspec.json.decode(self.answers) if skipped else ()
        return [key for key in skipped if key not in answers]


_AS_TEXT = ("started_at", "finished_at", "answers", "skipped", "score__values", "score__reasons")


def read_forms(forms: QuerySet) -> list[Form]:
    """`forms` have their `progress`."""
    rows = forms.values_list(
        "visit__participant",
        "visit__timepoint",
        "visit__due",
        "visit__opens",
        "visit__closes",
        "instrument",
        "progress",
        "reason",
        "source",
        "date",
        "wording",
        "child_help",
        "relationship",
        "score__method",
        "score__value_set",
        *(Cast(name, TextField()) for name in _AS_TEXT),
    )
    return list(starmap(Form, rows))


def value_reader(keys: Collection[str]) -> Callable[[str], tuple[Any, ...]]:
    """Reads these keys' values from a JSON object, None where one is absent. Far quicker than by a dict."""
    # Any order is read rightly, but the one in which PostgreSQL gives the keys is read fastest.
    stored = sorted(keys, key=lambda key: (len(key), key))
    names = {f"value{index}": key for index, key in enumerate(stored)}
    shape = msgspec.defstruct("Values", [(name, Any, None) for name in names], rename=names, gc=False)
    decode, in_order = msgspec.json.Decoder(shape).decode, itemgetter(*map(stored.index, keys))
    if len(stored) == 1:  # for which itemgetter gives no tuple
        return lambda text: astuple(decode(text))
    return lambda text: in_order(astuple(decode(text)))
