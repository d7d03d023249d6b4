from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Told how much of a long task is done, and of how much.
OnProgress = Callable[[int, int], None]


@contextmanager
def progress_bar(label: str) -> Iterator[OnProgress]:
    """Drawn on standard error if that is a terminal and the task takes a while."""
    from tqdm import tqdm

    with tqdm(desc=label, disable=None, delay=0.5, leave=False, unit="") as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
