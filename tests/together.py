from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connection

from core.errors import QolectError


def at_once(*tasks):
    """Run each task on a connection of its own, starting together. A refusal is returned as the result."""
    barrier = Barrier(len(tasks))

    def run(task):
        try:
            barrier.wait()
            return task()
        except QolectError as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(tasks)) as pool:
        return list(pool.map(run, tasks))
