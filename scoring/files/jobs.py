"""Scores an uploaded file, within a request or as a job."""

import csv
import io
from itertools import islice
from pathlib import PurePath
from tempfile import TemporaryFile
from typing import IO, Any

from django.urls import reverse

from core.progress import OnProgress
from jobs.files import store_file
from jobs.running import RunningJob
from participants.audit import Actor
from scoring import engine
from scoring.files.scoring import choose_value_set, score_file, supplied_value_set
from surveys.imports.checks import Check
from surveys.imports.jobs import examine_as_job

SAMPLE_ROWS, SAMPLE_OTHER_COLUMNS = 5, 3


def value_set_of(instrument: str, extra: dict[str, Any]) -> engine.ValueSet | None:
    if "table" in extra:
        return supplied_value_set(instrument, extra["value_set"], extra["table"].encode())
    return choose_value_set(instrument, extra["value_set"])


def examine_scores(check: Check, by: Actor, on_progress: OnProgress | None) -> str:
    value_set, data = value_set_of(check.kind, check.extra), check.upload(by).read()
    with TemporaryFile() as scored:
        with check.reading():
            score_file(
                data,
                check.instrument,
                check.options,
                value_set,
                preview=check.preview,
                into=scored,
                on_progress=on_progress,
            )
        if not check.preview.problems:
            name = f"{PurePath(check.file_name).stem}-scored.csv"
            check.extra["result_id"] = str(store_file(name, scored, by=by).pk)
            check.extra["sample"] = _sample(scored, check.kind)
    return reverse("admin:score_file_preview", args=[check.save(by=by)])


def examine_scores_job(job: RunningJob) -> str:
    return examine_as_job(job, examine_scores)


def _sample(scored: IO[bytes], instrument: str) -> list[list[str]]:
    """Return the header and first rows, cut down to the first columns and the main scores."""
    method = engine.get_method(instrument)
    scored.seek(0)
    text = io.TextIOWrapper(scored, "utf-8", newline="")
    rows = list(islice(csv.reader(text), SAMPLE_ROWS + 1))
    text.detach()
    header, column = rows[0], method.instrument.column
    others = min(header.index(column(method.scores[0].key)), SAMPLE_OTHER_COLUMNS)
    shown = [*range(others), *(header.index(column(key)) for key in method.headline)]
    return [[row[index][:80] for index in shown] for row in rows]
