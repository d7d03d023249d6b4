"""Lets the database work on the next batches while this one is being written."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from django.db import connection

from core.planner import planner_settings

Batch = TypeVar("Batch")
Rows = TypeVar("Rows")

# Each takes a thread and a connection. One alone falls behind, as it has to wait for its turns to run Python.
BATCHES_AHEAD = 2
# PostgreSQL overrates the cost of looking up a batch's rows. For each batch it would read all of a table
# or an index, or start another process.
_PLAN_FOR_A_BATCH = {
    "enable_seqscan": "off",
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "max_parallel_workers_per_gather": "0",
}


def read_ahead(read: Callable[[Batch], Rows], batches: Iterable[Batch]) -> Iterator[Rows]:
    """Yield the results in order, as `map` does, while other threads work on the next ones."""
    # SQLite works in this process anyway, and no other connection sees what a transaction has written.
    if connection.vendor == "sqlite" or connection.in_atomic_block:
        yield from map(read, batches)
        return

    def read_apart(batch: Batch) -> Rows:
        try:
            with planner_settings(**_PLAN_FOR_A_BATCH):
                return read(batch)
        finally:
            connection.close()  # back to the pool, which nothing else does for this thread

    with ThreadPoolExecutor(BATCHES_AHEAD, thread_name_prefix="read-ahead") as reader:
        asked: deque[Future[Rows]] = deque()
        for batch in batches:
            asked.append(reader.submit(read_apart, batch))
            if len(asked) > BATCHES_AHEAD:
                yield asked.popleft().result()
        while asked:
            yield asked.popleft().result()
