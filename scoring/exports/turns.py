"""Heavy exports take turns, across all processes and machines, so that participants always find a thread."""

from collections.abc import Iterator
from contextlib import contextmanager

from core.errors import QolectError
from jobs.locks import exclusive

# This is half of a gunicorn worker's threads, as both exports may reach the same worker.
EXPORTS_AT_ONCE = 2


class BusyError(QolectError):
    """The export was not begun, and the same request will work later."""


@contextmanager
def turn_to_export(asker: str) -> Iterator[None]:
    """This never waits. Each asker gets one turn at most, so that one script cannot shut the others out."""
    with exclusive(f"export-by-{asker}") as is_first:
        if not is_first:
            raise BusyError("Another large export of yours is being made. Try again when it has arrived.")
        for place in range(EXPORTS_AT_ONCE):
            with exclusive(f"export-{place}") as held:
                if held:
                    yield
                    return
    raise BusyError("Other large exports are being made. Try again in a moment.")
