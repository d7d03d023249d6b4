"""Tells the receiver of `answers_saved` that the forms come from a file, which is stored in many batches."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class ImportInProgress:
    # The staff of these sites have a mail about this import's alerts already.
    sites_told: set[int] = field(default_factory=set)


current_import: ContextVar[ImportInProgress | None] = ContextVar("current_import", default=None)


@contextmanager
def importing() -> Iterator[None]:
    token = current_import.set(ImportInProgress())
    try:
        yield
    finally:
        current_import.reset(token)
