import tomllib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from surveys.instruments import Instrument, all_instruments


@dataclass(frozen=True)
class Conventions:
    """One instrument's entry in conventions.toml, which explains the fields."""

    prefixes: list[str]
    respondent: list[str]
    # Every other name, to its item.
    synonyms: dict[str, str]
    percent: bool
    worst_first: frozenset[str]


@lru_cache(maxsize=100)
def conventions_of(instrument: Instrument) -> Conventions:
    entries = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    entry = entries.get(instrument.key, {})
    entry = entries.get(entry.get("like", ""), {}) | entry
    synonyms = dict(entry.get("synonyms", {}))
    for names in entry.get("names", []):
        synonyms.update(zip(names.split(), instrument.items, strict=True))
    return Conventions(
        prefixes=[instrument.key, *entry.get("prefixes", [])],
        respondent=entry.get("respondent", []),
        synonyms=synonyms,
        percent=entry.get("percent", False),
        worst_first=frozenset(entry.get("worst_first", "").split()),
    )


def conventions_of_others(instrument: Instrument) -> list[Conventions]:
    return [conventions_of(other) for other in all_instruments().values() if other is not instrument]
