"""How this package reaches the scheduler in `config`, which it may not import."""

from django.db import transaction
from django.dispatch import Signal

# This is sent with `task`, the name of a function in `config.tasks` that has new work.
work_queued = Signal()


def wake_workers(task: str) -> None:
    """This only shortens the wait: the task's next regular run would find the work anyway."""
    transaction.on_commit(lambda: work_queued.send(None, task=task))
