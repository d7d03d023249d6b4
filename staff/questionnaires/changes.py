"""Changes a form's description, as TOML gives it. Nothing here is stored or needs a request."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import chain, count
from typing import Any

from django.utils.text import slugify

from core.errors import QolectError
from core.files.findings import listed, quoted
from surveys.instruments import Instrument, all_instruments
from surveys.instruments.own_forms import RESERVED_FORM_KEYS, RESERVED_KEYS
from surveys.markup import clean_text, to_plain

# This is a form's description, or one of its items or scores.
Table = dict[str, Any]

WORDS_IN_A_KEY, LONGEST_MADE_KEY = 3, 24
_SMALL_WORDS = frozenset(
    "a about after an and any are at be been by can could did do does for had has have how i "  # noqa: SIM905
    "if in is it many much my of on or that the there this to was were what when which with you your".split()
)
# Quoted text is matched so that it is passed over.
_REFERENCE = re.compile(r"""("[^"]*"|'[^']*')|\[\s*(\w+)""")


def made_key(text: str, taken: Collection[str], fallback: str) -> str:
    """Make a free key from the first telling words of a text."""
    words = [word for word in re.split(r"[-_]+", slugify(to_plain(text))) if word not in _SMALL_WORDS]
    stem = "_".join(words[:WORDS_IN_A_KEY])[:LONGEST_MADE_KEY].strip("_")
    if not stem[:1].isalpha():
        stem = f"{fallback}_{stem}".strip("_")
    return next(key for key in chain([stem], (f"{stem}_{n}" for n in count(2))) if key not in taken)


def made_form_key(name: str, taken: Collection[str]) -> str:
    key = made_key(name, taken, "form")
    if key.partition("_")[0] in (*RESERVED_FORM_KEYS, *all_instruments()):
        return made_key(f"own {name}", taken, "form")
    return key


def taken_keys(form: Instrument | None) -> set[str]:
    return {*RESERVED_KEYS, *([*form.entries, *(score.key for score in form.scores)] if form else [])}


def updated(table: Table, values: Table, defaults: Mapping[str, Any]) -> Table:
    """Apply only what differs, so that saving an untouched page makes no new version. A blank is left out."""
    result = dict(table)
    for name, value in values.items():
        old = table.get(name, defaults.get(name))
        if _comparable(value) == _comparable(old):
            continue
        if _comparable(value) is None:
            result.pop(name, None)
        else:
            result[name] = value
    return result


def _comparable(value: Any) -> Any:
    if isinstance(value, dict):  # The order of choices matters.
        return [(code, clean_text(text)) for code, text in value.items()] or None
    if isinstance(value, str):
        return clean_text(value) or None
    return None if value is False or value == [] else value


def position(tables: list[Table], key: str) -> int:
    for index, table in enumerate(tables):
        if table["key"] == key:
            return index
    raise QolectError(f"The questionnaire no longer has {quoted(key)}.")


def rename(description: Table, old: str, new: str) -> None:
    """Make every condition and score follow an item or score to its new key."""

    def follow(match: re.Match[str]) -> str:
        return f"[{new}" if (match[2] or "").lower() == old else match[0]

    for table in (*description["items"], *description.get("scores", [])):
        for name in table.keys() & {"show_if", "formula"}:
            table[name] = _REFERENCE.sub(follow, table[name])
        for name in table.keys() & {"sum", "mean", "reverse"}:
            table[name] = [new if key == old else key for key in table[name]]


def move(tables: list[Table], key: str, step: int) -> None:
    """Move one line up (-1) or down (1). A heading counts as a line, unless its section would be emptied."""
    index = position(tables, key)
    if not 0 <= index + step < len(tables):
        return
    first = min(index, index + step)
    upper, lower = tables[first : first + 2]
    if not lower.get("heading"):
        _pass_heading(upper, lower)
    elif step > 0 and not upper.get("heading"):
        _pass_heading(lower, upper)
        return
    elif step < 0 and tables[index + 1 :] and not tables[index + 1].get("heading"):
        _pass_heading(lower, tables[index + 1])
        return
    tables[first : first + 2] = lower, upper


def remove(tables: list[Table], key: str) -> None:
    index = position(tables, key)
    removed = tables.pop(index)
    if tables[index:] and not tables[index].get("heading"):
        _pass_heading(removed, tables[index])


def _pass_heading(giver: Table, taker: Table) -> None:
    if giver.get("heading"):
        taker["heading"] = giver.pop("heading")


def uses(table: Table) -> set[str]:
    """Return the keys that an item's condition or a score names."""
    expression = table.get("show_if") or table.get("formula", "")
    named = {match[2].lower() for match in _REFERENCE.finditer(expression) if match[2]}
    return named.union(table.get("sum", ()), table.get("mean", ()))


def require_unused(description: Table, key: str) -> None:
    users = [name for name, table in _named(description) if key in uses(table)]
    if users:
        raise QolectError(f"It is used by {listed(users)}. Change or remove that first.")


def require_order(description: Table) -> None:
    later = {table["key"] for _, table in _named(description)}
    for _, table in _named(description):
        later.discard(table["key"])
        if too_late := sorted(uses(table) & later):
            raise QolectError(f"{table['key']} depends on {too_late[0]}, so it must come after it.")


def _named(description: Table) -> Iterator[tuple[str, Table]]:
    yield from ((f"the condition of {table['key']}", table) for table in description["items"])
    yield from ((f"the score {table['key']}", table) for table in description.get("scores", []))
