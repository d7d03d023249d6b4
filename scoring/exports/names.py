"""Column names that R, SPSS and Stata all take."""

import re
from collections.abc import Iterable

from django.utils.text import slugify

STATA_NAME_LENGTH = 32
# Leaves room in SPSS's 64 bytes for the longest column.
_SUFFIX_LENGTH = 28


def visit_suffixes(codes: Iterable[str]) -> list[str]:
    """Visit codes, which may be any text, as distinct endings for column names."""
    slugs = (slugify(re.sub(r"\W", " ", code)).replace("-", "_")[:_SUFFIX_LENGTH] for code in codes)
    return _distinct((slug.strip("_") or "visit" for slug in slugs), _SUFFIX_LENGTH)


def stata_names(names: Iterable[str]) -> list[str]:
    return _distinct(map(_shorten, names), STATA_NAME_LENGTH)


def _shorten(name: str) -> str:
    """Clip the longest words and keep the digits, which tell items and visits apart."""
    while len(name) > STATA_NAME_LENGTH:
        longest = max(re.finditer("[a-z]+", name), key=lambda word: len(word[0]))
        if len(longest[0]) == 1:
            return name[:STATA_NAME_LENGTH]
        name = name[: longest.end() - 1] + name[longest.end() :]
    return name


def _distinct(names: Iterable[str], length: int) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        free, number = name, 1
        while free in taken:
            number += 1
            free = f"{name[: length - len(str(number)) - 1]}_{number}"
        taken[free] = None
    return list(taken)
