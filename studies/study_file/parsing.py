"""Turns a study file into tables, and refuses one that is larger or deeper than any study needs."""

import re
import tomllib
from pathlib import Path
from typing import Any

from core.errors import QolectError
from core.files.findings import quoted
from core.files.limits import MEGABYTE, MOST_VALUE_SET_BYTES, read_within
from core.files.text import decode_text

LARGEST_FILE = 2 * MEGABYTE
MOST_ENTRIES = 1000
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


def parse_file(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        text = decode_text(read_within(file, LARGEST_FILE, "a study file"))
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
