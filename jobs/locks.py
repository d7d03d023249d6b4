"""Locks that die with their holder, so that a killed worker's work is free at once and a slow one's never."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from django.conf import settings
from django.core.files import locks
from django.db import connection


def exclusive(name: str) -> AbstractContextManager[bool]:
    """Take the named lock if it is free, and yield whether it was. This never waits."""
    return _in_postgresql(name) if connection.vendor == "postgresql" else _on_this_machine(name)


@contextmanager
def _in_postgresql(name: str) -> Iterator[bool]:
    key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [key])
        (held,) = cursor.fetchone()
    try:
        yield held
    finally:
        if held:
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


@contextmanager
def _on_this_machine(name: str) -> Iterator[bool]:
    path = settings.QOLECT_HOME / "locks" / name
    path.parent.mkdir(exist_ok=True)
    with path.open("ab") as file:
        # A file that its last holder has just deleted locks nobody out.
        held = locks.lock(file, locks.LOCK_EX | locks.LOCK_NB) and os.fstat(file.fileno()).st_nlink > 0
        try:
            yield held
        finally:
            if held:
                with suppress(OSError):
                    path.unlink()
