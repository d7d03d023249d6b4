"""Advice to PostgreSQL's planner, for the few queries whose cost it misjudges."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction


@contextmanager
def planner_settings(**settings: str) -> Iterator[None]:
    """The settings last for one transaction, so no later user of the connection meets them."""
    # Inside a caller's transaction the settings would outlast this block.
    if connection.vendor != "postgresql" or connection.in_atomic_block:
        yield
        return
    with transaction.atomic(), connection.cursor() as cursor:
        calls = ", ".join(["set_config(%s, %s, true)"] * len(settings))
        cursor.execute(f"SELECT {calls}", [word for setting in settings.items() for word in setting])
        yield
