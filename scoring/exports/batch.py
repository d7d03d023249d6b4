"""A few hundred rows, held by column: a column is quicker to work out and to spell than a row."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from operator import iconcat, itemgetter
from typing import Any, TypeVar

from core.batches import batches

Thing = TypeVar("Thing")
Key = TypeVar("Key", bound=Hashable)

# One value per column. None is an empty cell, and so is empty text.
Row = Sequence[Any]
# One value per row.
Cells = Sequence[Any]
Batch = Sequence[Cells]

ROWS_AT_A_TIME = 300


def in_batches(things: Iterable[Thing], cells_of: Callable[[Sequence[Thing]], Batch]) -> Iterator[Batch]:
    """A row for each thing."""
    return map(cells_of, batches(things, ROWS_AT_A_TIME))


def batches_of_rows(rows: Iterable[Row]) -> Iterator[Batch]:
    return in_batches(rows, by_column)


def by_column(rows: Iterable[Row]) -> Batch:
    return list(zip(*rows, strict=True))


def empty(columns: int, rows: int) -> Batch:
    return [(None,) * rows] * columns


def in_groups(
    things: Sequence[Thing], keys: Sequence[Key], cells_of: Callable[[Key, Sequence[Thing]], Batch]
) -> Batch:
    """Works out the things of each key together, and puts their rows back in the things' order."""
    if len(set(keys)) == 1:
        return cells_of(keys[0], things)
    places = defaultdict(list)
    for place, key in enumerate(keys):
        places[key].append(place)
    groups = [cells_of(key, [things[place] for place in own]) for key, own in places.items()]
    came_from = list(chain(*places.values()))
    put_back = itemgetter(*sorted(range(len(things)), key=came_from.__getitem__))
    return [put_back(reduce(iconcat, parts, [])) for parts in zip(*groups, strict=True)]
