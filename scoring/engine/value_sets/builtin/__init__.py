"""The built-in value sets: a folder per instrument beside this file, and in it a TOML file per set."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

from scoring.engine.value_sets.checks import check_value_set
from scoring.engine.value_sets.table import MOST, Dimension, Row, ValueSet


def load_value_sets(
    instrument: str, dimensions: Sequence[Dimension], *, first: str | None
) -> Mapping[str, ValueSet]:
    paths = sorted(
        (Path(__file__).parent / instrument).glob("*.toml"), key=lambda p: (p.stem != first, p.stem)
    )
    return MappingProxyType({path.stem: _load(path, instrument, dimensions) for path in paths})


def _load(path: Path, instrument: str, dimensions: Sequence[Dimension]) -> ValueSet:
    data = tomllib.loads(path.read_text("utf-8"))
    rows: list[Row] = [
        (dimension.key, level, number)
        for dimension in dimensions
        for level, number in zip(
            range(1, dimension.levels + 1), data["decrements"][dimension.key], strict=True
        )
    ]
    if MOST in data:
        rows.append((MOST, None, data[MOST]))
    value_set = ValueSet(
        instrument=instrument,
        key=path.stem,
        citation=data["citation"],
        status=data["status"],
        evidence=data["evidence"],
        kind="decrement",
        rows=tuple(rows),
    )
    return check_value_set(value_set, dimensions)
