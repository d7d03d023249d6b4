from collections.abc import Callable, Iterator
from contextlib import contextmanager

# A long task calls this with how much is done, and how much there is in all.
OnProgress = Callable[[int, int], None]


@contextmanager
def progress_bar(label: str) -> Iterator[OnProgress]:
    """The bar is drawn on standard error if that is a terminal and the task takes a while."""
    from tqdm import tqdm

    with tqdm(desc=label, disable=None, delay=0.5, leave=False, unit="") as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
