"""Keeps transactions from getting in each other's way. docs/architecture.md gives the order of locks."""

import time
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import TypeVar

from django.db import OperationalError, connection, transaction

from core.batches import batches

T = TypeVar("T")

# A writer that waits for SQLite's lock looks for it again after a tenth of a second at most.
SECONDS_BETWEEN_BATCHES = 0.12
SECONDS_PER_ATTEMPT, ATTEMPTS = 0.25, 30


class Lock(IntEnum):
    """The kinds of PostgreSQL advisory lock. The numbers keep them apart from those of other programs."""

    BULK_WORK = 0x516F42
    STUDY = 0x516F53
    SCORES = 0x516F4C
    FIRST_SCORES = 0x516F46

    def take(self, key: int, *, exclusive: bool) -> None:
        """Hold the lock until the transaction ends. SQLite needs none, as it has one writer at a time."""
        if connection.vendor == "postgresql":
            function = "pg_advisory_xact_lock" if exclusive else "pg_advisory_xact_lock_shared"
            with connection.cursor() as cursor:
                cursor.execute(f"SELECT {function}(%s::int, %s::int)", [self.value, key])

    def take_politely(self, key: int) -> bool:
        """Take the lock alone, and return whether that worked within about twenty seconds.

        Those who want to share a lock queue behind a request to have it alone, so each request is short.
        """
        if connection.vendor != "postgresql":
            return True
        for _ in range(ATTEMPTS):
            try:
                with transaction.atomic(), connection.cursor() as cursor:
                    cursor.execute("SELECT set_config('lock_timeout', %s, true)", [f"{SECONDS_PER_ATTEMPT}s"])
                    self.take(key, exclusive=True)
                    cursor.execute("SET LOCAL lock_timeout TO DEFAULT")
            except OperationalError:
                time.sleep(2 * SECONDS_PER_ATTEMPT)
            else:
                return True
        return False


def paced_batches(things: Iterable[T], size: int) -> Iterator[list[T]]:
    """Yield batches that each get a transaction, and let SQLite's other writers in between them."""
    for number, batch in enumerate(batches(things, size)):
        if number and connection.vendor == "sqlite" and not connection.in_atomic_block:
            time.sleep(SECONDS_BETWEEN_BATCHES)
        yield batch
