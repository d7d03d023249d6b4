from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

T = TypeVar("T")

# This size keeps memory flat, and `IN (...)` lists under SQLite's limit on parameters.
BATCH_SIZE = 900


def batches(things: Iterable[T], size: int | None = None) -> Iterator[list[T]]:
    iterator = iter(things)
    while batch := list(islice(iterator, size or BATCH_SIZE)):
        yield batch
