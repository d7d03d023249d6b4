"""Reads a TOML file within limits, and checks that its tables have the right keys and types."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from reprlib import repr as shortened
from typing import Any

from core.errors import QolectError
from core.files.findings import quoted
from core.files.limits import MEGABYTE, MOST_VALUE_SET_BYTES, read_within
from core.files.text import decode_text

LARGEST_FILE = 4 * MEGABYTE
MOST_ENTRIES = 2000
MOST_LEVELS = 20
MOST_DIGITS = 18
LONGEST_KEY = 200
# These texts have limits of their own, which spare what a study has stored already.
_LONG_TEXTS = {"help_contact", "alert_help"}
LONGEST_TEXT = 10_000

_TOO_DEEP = f"lists and tables are nested more than {MOST_LEVELS} deep."
_TOO_MANY_DIGITS = f"a number has more than {MOST_DIGITS} digits."
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# The parser's memory grows with the square of the parts in a key such as a.b.c, so it is not shown one.
_DEEP_KEY = re.compile(rf"(?:^|[{{,])[ \t\[]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{MOST_LEVELS}}}", re.MULTILINE)


def parse_file(path: Path, what: str) -> dict[str, Any]:
    with path.open("rb") as file:
        return parse_text(decode_text(read_within(file, LARGEST_FILE, what)))


def parse_text(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise QolectError(_TOO_DEEP)
    try:
        description = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise QolectError(f"this is not valid TOML: {error}.") from None
    except RecursionError:
        raise QolectError(_TOO_DEEP) from None
    except ValueError:  # Python refuses to read a number of thousands of digits.
        raise QolectError(_TOO_MANY_DIGITS) from None
    _check(description, "the file", level=0)
    return description


def _check(value: object, key: str, *, level: int) -> None:
    if level > MOST_LEVELS:
        raise QolectError(_TOO_DEEP)
    if isinstance(value, int) and abs(value) >= 10**MOST_DIGITS:
        raise QolectError(f"{key}: {_TOO_MANY_DIGITS}")
    if isinstance(value, str):
        _check_text(value, key)
    if isinstance(value, list | dict):
        if len(value) > MOST_ENTRIES:
            raise QolectError(f"{key} has more than {MOST_ENTRIES:,} entries.")
        for name, inner in value.items() if isinstance(value, dict) else ((key, each) for each in value):
            if len(name) > LONGEST_KEY:
                raise QolectError(f"the key {quoted(name)} is longer than {LONGEST_KEY} characters.")
            _check(inner, name, level=level + 1)


def _check_text(text: str, key: str) -> None:
    most = MOST_VALUE_SET_BYTES if key == "table" else LONGEST_TEXT
    if len(text) > most and key not in _LONG_TEXTS:
        raise QolectError(f"{key} is longer than {most:,} characters.")
    if "\0" in text:  # Neither PostgreSQL nor a file's name can hold this character.
        raise QolectError(f"{key} cannot be {quoted(text)}.")


_TYPE_NAMES = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    date: "a date such as 2026-01-31, without quotes",
    list: "a list",
    dict: "a table",
}


def checked(table: object, keys: Mapping[str, type], *, required: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise QolectError(f"expected a table with the keys {', '.join(keys)}, not {shortened(table)}.")
    for key, value in table.items():
        if key not in keys:
            near = get_close_matches(key, keys, n=1)
            hint = f"Did you mean {near[0]!r}?" if near else f"The keys here are: {', '.join(keys)}."
            raise QolectError(f"unknown key {shortened(key)}. {hint}")
        if type(value) is not keys[key] and (type(value), keys[key]) != (int, float):
            raise QolectError(f"{key} must be {_TYPE_NAMES[keys[key]]}, not {shortened(value)}.")
        if value != value or (isinstance(value, str) and "\0" in value):  # No database stores nan or NUL.
            raise QolectError(f"{key} cannot be {shortened(value)}.")
    if missing := [key for key in required if key not in table]:
        raise QolectError(f"the key {missing[0]!r} is missing.")
    return table


@contextmanager
def at(place: str) -> Iterator[None]:
    """Add to any refusal the place in the file where it arose."""
    try:
        yield
    except QolectError as error:
        raise QolectError(f"{place}: {error}") from None
