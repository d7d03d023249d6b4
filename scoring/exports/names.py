"""Column names that R, SPSS and Stata all take."""

import re
import sys
from collections.abc import Iterable

from django.utils.text import slugify

STATA_NAME_LENGTH, SPSS_NAME_LENGTH = 32, 64
# Leaves room in SPSS's 64 bytes for the longest column of a built-in instrument.
_SUFFIX_LENGTH = 28


def visit_suffixes(codes: Iterable[str]) -> list[str]:
    """Visit codes, which may be any text, as distinct endings for column names."""
    slugs = (slugify(re.sub(r"\W", " ", code)).replace("-", "_")[:_SUFFIX_LENGTH] for code in codes)
    return distinct((slug.strip("_") or "visit" for slug in slugs), _SUFFIX_LENGTH)


def stata_names(names: Iterable[str]) -> list[str]:
    return distinct((_shorten(name, STATA_NAME_LENGTH) for name in names), STATA_NAME_LENGTH)


def spss_names(names: Iterable[str]) -> list[str]:
    return distinct((_shorten(name, SPSS_NAME_LENGTH) for name in names), SPSS_NAME_LENGTH)


def distinct(names: Iterable[str], length: int = sys.maxsize) -> list[str]:
    """Number each name that came before, in whatever letter case."""
    taken: dict[str, str] = {}
    for name in names:
        free, number = name, 1
        while free.lower() in taken:
            number += 1
            free = f"{name[: length - len(str(number)) - 1]}_{number}"
        taken[free.lower()] = free
    return list(taken.values())


def _shorten(name: str, length: int) -> str:
    """Clip the longest words and keep the digits, which tell items and visits apart."""
    while len(name) > length:
        longest = max(re.finditer("[a-z]+", name), key=lambda word: len(word[0]))
        if len(longest[0]) == 1:
            return name[:length]
        name = name[: longest.end() - 1] + name[longest.end() :]
    return name
