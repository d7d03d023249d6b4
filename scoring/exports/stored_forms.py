"""Forms with their scores, as the database gives them. Times and JSON stay text until they are needed."""

from collections.abc import Collection, Iterable
from datetime import date
from itertools import starmap
from typing import Any

import msgspec
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from msgspec.structs import astuple

from scoring.exports.batch import Batch, by_column


class Form(msgspec.Struct, gc=False):
    participant_id: int
    timepoint_id: int
    due: date
    opens: date
    closes: date
    instrument: str
    version: int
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
        "version",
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


class ValueReader:
    """Reads these keys' values from JSON objects, None where one is absent. Far quicker than by dicts."""

    def __init__(self, keys: Collection[str]) -> None:
        # Any order is read rightly, but the one in which PostgreSQL gives the keys is read fastest.
        stored = sorted(keys, key=lambda key: (len(key), key))
        names = {f"value{index}": key for index, key in enumerate(stored)}
        shape = msgspec.defstruct("Values", [(name, Any, None) for name in names], rename=names, gc=False)
        self._decoder, self._places = msgspec.json.Decoder(shape), [stored.index(key) for key in keys]

    def __call__(self, objects: Iterable[str]) -> Batch:
        """A row for each object, and a column for each key."""
        columns = by_column(map(astuple, map(self._decoder.decode, objects)))
        return [columns[place] for place in self._places]
