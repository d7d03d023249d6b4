"""Reads and checks the description of a study's own form. docs/own-forms.md gives the format."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from itertools import groupby
from math import ceil
from types import MappingProxyType
from typing import Any

from core.errors import QolectError
from core.files.findings import quoted
from core.toml import at, checked
from surveys.instruments.expressions import Expression, parse
from surveys.instruments.items import ITEM_TYPES, Item, as_number
from surveys.instruments.loader import all_instruments
from surveys.instruments.structure import Instrument, OwnScore, Section
from surveys.markup import clean_text, to_plain

MOST_ITEMS, MOST_CHOICES, MOST_SCORES = 2000, 300, 300
LONGEST_FORM_KEY, LONGEST_KEY, LONGEST_CODE = 32, 64, 32
LONGEST_NAME, LONGEST_TEXT = 200, 5000
OLDEST_AGE, OLDEST_CHILD = 150, 17
ITEMS_PER_MINUTE = 5
RESPONDENTS = ("self", "parent", "staff")
# These begin the keys of built-in instruments, present or planned, or are routes under a participant's link.
RESERVED_FORM_KEYS = ("pedsql", "chu9d", "sf36", "d15", "eq5d5l", "carer", "save", "thanks", "participants")
# Wordings use the first few of these names, and exports put the rest after a form's key.
RESERVED_KEYS = frozenset(
    "title instructions example stem notice "  # noqa: SIM905
    "date status reason study_day outside_window source started_at finished_at items_answered items_skipped "
    "items_not_reached skipped wording_version wording_language child_help relationship method_version "
    "why version value_set value_set_status".split()
)
# Every export has these columns, which a form's key and one of its own could spell.
_FIXED_COLUMNS = {*RESERVED_KEYS, "due_date", "due_day", "age_at_enrolment", "withdrawn_day", "died_day"}

_FORM: dict[str, Any] = dict.fromkeys(("key", "name", "instructions", "respondent"), str)
_FORM |= {"min_age": int, "max_age": int, "items": list, "scores": list}
_ITEM: dict[str, Any] = dict.fromkeys(("key", "text", "type", "heading", "show_if"), str)
_RANGE = {"min": float, "max": float}
_BY_TYPE: dict[str, dict[str, Any]] = {
    "choice": {"choices": dict},
    "choices": {"choices": dict},
    "integer": {"min": int, "max": int},
    "number": _RANGE,
    "scale": {"min": int, "max": int, "ends": list},
    "date": {"min": date, "max": date},
}
_SCORE: dict[str, Any] = dict.fromkeys(("key", "label", "formula", "better", "kind"), str)
_SCORE |= {"sum": list, "mean": list, "reverse": list, "min_answered": int, "rescale": bool}


def read_form(description: object, *, version: int = 1) -> Instrument:
    """`description` is a form's file as TOML gives it. A refusal names the item and the cause."""
    form = checked(description, _FORM, required=["key", "items"])
    key = _key(form["key"], LONGEST_FORM_KEY)
    if is_reserved_form_key(key):
        raise QolectError(f"the key {quoted(key)} is kept for Qolect's own use. Choose another.")
    respondent: Any = _one_of("respondent", form.get("respondent", "self"), RESPONDENTS)
    youngest, oldest = form.get("min_age", 0), form.get("max_age")
    if not 0 <= youngest <= (OLDEST_AGE if oldest is None else oldest) <= OLDEST_AGE:
        raise QolectError(f"min_age and max_age must be from 0 to {OLDEST_AGE}, in that order.")
    name = " ".join(to_plain(_text("name", form.get("name", key), LONGEST_NAME)).split())
    texts = {"title": name}
    if clean_text(form.get("instructions", "")):
        texts["instructions"] = _text("instructions", form["instructions"])
    entries = _entries(form["items"], texts)
    scores = _scores(form.get("scores", []), entries)
    if clashes := clashing_columns(key, (*entries, *(score.key for score in scores))):
        raise QolectError(f"exports have a column {clashes[0]} already. Give the form another key.")
    # Each heading begins a section, which goes by its first item's key.
    first = next(iter(entries), "")
    starts = {each: (first := each if f"{each}.heading" in texts else first) for each in entries}
    sections = tuple(
        Section(start, tuple(own), f"{start}.heading" if f"{start}.heading" in texts else None, None)
        for start, own in groupby(entries.values(), lambda entry: starts[entry.key])
    )
    return Instrument(
        key=key,
        name=name,
        respondent=respondent,
        answered_by_child=respondent == "self" and oldest is not None and oldest <= OLDEST_CHILD,
        min_age=youngest,
        max_age=oldest,
        minutes=ceil(len(entries) / ITEMS_PER_MINUTE),
        screen="item",
        sections=sections,
        practice=MappingProxyType(texts),
        clues={},
        version=version,
        scores=scores,
    )


def is_reserved_form_key(key: str) -> bool:
    return key in all_instruments() or key.partition("_")[0] in RESERVED_FORM_KEYS


def clashing_columns(key: str, names: Iterable[str]) -> list[str]:
    """Return those of a form's columns that every export has already."""
    return sorted(_FIXED_COLUMNS.intersection(f"{key}_{name}" for name in (*names, "date", "version")))


def _entries(tables: list[Any], texts: dict[str, str]) -> dict[str, Item]:
    if len(tables) > MOST_ITEMS:
        raise QolectError(f"a form can have {MOST_ITEMS:,} items at most.")
    entries: dict[str, Item] = {}
    for number, table in enumerate(tables, start=1):
        with at(_place("item", number, table)):
            item = read_item(table, texts, entries)
            entries[item.key] = item
    if all(entry.type == "note" for entry in entries.values()):
        raise QolectError("a form needs at least one item that asks something.")
    return entries


def read_item(table: Any, texts: dict[str, str], earlier: Mapping[str, Item]) -> Item:
    kind: Any = _one_of("type", table.get("type", "choice"), ITEM_TYPES) if isinstance(table, dict) else ""
    needed = ["key", "text", *["choices"] * (kind in ("choice", "choices"))]
    checked(table, _ITEM | _BY_TYPE.get(kind, {}), required=needed)
    key = _free_key(table["key"], earlier)
    options = _options(table["choices"], several=kind == "choices") if "choices" in table else {}
    low, high = (
        table.get(name, default if kind == "scale" else None) for name, default in (("min", 0), ("max", 100))
    )
    low, high = (each.isoformat() if isinstance(each, date) else each for each in (low, high))
    item = Item(key, tuple(options), tuple(map(to_plain, options.values())), kind)
    if unfit := [each for each in (low, high) if each is not None and not item.accepts(each)]:
        raise QolectError(f"min or max cannot be {unfit[0]}.")
    if low is not None and high is not None and low >= high:
        raise QolectError(f"min must be below max, but they are {low} and {high}.")
    item = replace(item, min=low, max=high)
    texts[key] = _text("text", table["text"])
    texts |= {item.option_key(code): text for code, text in options.items()}
    if clean_text(table.get("heading", "")):
        texts[f"{key}.heading"] = _text("heading", table["heading"])
    if "ends" in table:
        if [type(each) for each in table["ends"]] != [str, str]:
            raise QolectError('ends must be two labels, such as ["No pain", "Worst pain"].')
        texts |= {
            end: _text("ends", text)
            for end, text in zip(item.end_keys, table["ends"], strict=True)
            if text.strip()
        }
    if table.get("show_if", "").strip():
        with at("show_if"):
            item = replace(item, show_if=_expression(table["show_if"], earlier, "earlier item"))
    return item


def _options(table: dict[str, Any], *, several: bool) -> dict[Any, str]:
    if not 1 <= len(table) <= MOST_CHOICES:
        raise QolectError(f"choices must have from 1 to {MOST_CHOICES} entries.")
    # Each of several choices names a column, so its code has no sign or point.
    pattern = r"[A-Za-z0-9_]+" if several else r"[A-Za-z0-9_]+|-?[0-9]+(\.[0-9]+)?"
    options: dict[Any, str] = {}
    seen = set()
    for spelt, text in table.items():
        if not isinstance(text, str):
            raise QolectError(
                f"the choice {quoted(spelt)} needs text in quotes, and a code such as 0.5 needs quotes too."
            )
        if not re.fullmatch(pattern, spelt) or len(spelt) > LONGEST_CODE or spelt == "heading":
            numbers = "whole number" if several else "number"
            raise QolectError(
                f"the code {quoted(spelt)} must be a {numbers}, "
                f"or a word of up to {LONGEST_CODE} letters, digits and _."
            )
        number = as_number(spelt)
        code = number if str(number) == spelt and len(spelt) < 16 else spelt
        # Files and conditions cannot tell 1 from 01, or a from A.
        if (alike := spelt.casefold() if number is None else number) in seen:
            raise QolectError(f"the code {quoted(spelt)} is too like another.")
        seen.add(alike)
        options[code] = _text(f"the choice {spelt}", text)
    return options


def _scores(tables: list[Any], entries: Mapping[str, Item]) -> tuple[OwnScore, ...]:
    if len(tables) > MOST_SCORES:
        raise QolectError(f"a form can have {MOST_SCORES} scores at most.")
    scores: list[OwnScore] = []
    # A formula can use an earlier score as it would a number.
    usable = dict(entries)
    for number, table in enumerate(tables, start=1):
        with at(_place("score", number, table)):
            score = read_score(checked(table, _SCORE, required=["key"]), entries, usable)
            if score.kind and any(each.kind == score.kind for each in scores):
                raise QolectError(f"a form can have only one {score.kind}.")
        scores.append(score)
        usable[score.key] = Item(score.key, type="number")
    return tuple(scores)


def read_score(table: dict[str, Any], entries: Mapping[str, Item], usable: Mapping[str, Item]) -> OwnScore:
    key = _free_key(table["key"], usable)
    rules: Any = [name for name in ("sum", "mean", "formula") if name in table]
    if len(rules) != 1:
        raise QolectError("give exactly one of sum, mean and formula.")
    kind: Any = _one_of("kind", table["kind"], ("utility", "cost")) if "kind" in table else ""
    usual = "lower" if kind == "cost" else "higher"
    better: Any = _one_of("better", table.get("better", usual), (usual,) if kind else ("higher", "lower"))
    label = _text("label", table.get("label", key.replace("_", " ").capitalize()), LONGEST_NAME)
    score = OwnScore(key, " ".join(to_plain(label).split()), rules[0], better=better, kind=kind)
    if "formula" in table:
        if extra := [name for name in ("reverse", "min_answered", "rescale") if table.get(name)]:
            raise QolectError(f"{extra[0]} goes with sum or mean, not with a formula.")
        with at("formula"):
            return replace(score, formula=_expression(table["formula"], usable, "item or earlier score"))
    keys, reverse = (
        [str(each) for each in table[score.rule]],
        [str(each) for each in table.get("reverse", [])],
    )
    if not keys or len(set(keys)) < len(keys):
        raise QolectError(f"{score.rule} must list at least one item, and each only once.")
    for each in keys:
        if each not in entries or not entries[each].is_numeric:
            raise QolectError(
                f"{score.rule} names {quoted(each)}, which is no item with numbers for answers."
            )
        bounds = entries[each].bounds
        if (table.get("rescale") or each in reverse) and (bounds is None or bounds[0] == bounds[1]):
            raise QolectError(f"{each} needs a lowest and a highest answer to be reversed or rescaled.")
    if stray := [each for each in reverse if each not in keys]:
        raise QolectError(f"reverse names {quoted(stray[0])}, which is not in {score.rule}.")
    needed = table.get("min_answered", len(keys))
    if not 1 <= needed <= len(keys):
        raise QolectError(f"min_answered must be from 1 to {len(keys)}.")
    return replace(
        score,
        items=tuple(keys),
        reverse=tuple(reverse),
        min_answered=needed,
        rescale=table.get("rescale", False),
    )


def _expression(text: str, usable: Mapping[str, Item], noun: str) -> Expression:
    expression = parse(text)
    for key, code in expression.references:
        item = usable.get(key)
        if item is None or item.type == "note":
            raise QolectError(f"there is no {noun} {quoted(key)}.")
        if item.type != "choices" and code is not None:
            raise QolectError(f"{key} has one answer, so write [{key}] = {code} and not [{key}({code})].")
        if item.type == "choices" and (code or "").casefold() not in [
            str(each).casefold() for each in item.codes
        ]:
            raise QolectError(f"name one of the choices of {key}, as in [{key}({item.codes[0]})].")
    return expression


def _key(key: str, longest: int) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", key) or "___" in key or len(key) > longest:
        raise QolectError(
            f"the key {quoted(key)} must begin with a small letter, and have up to {longest} small letters, "
            "digits and _, without three _ in a row."
        )
    return key


def _free_key(key: str, taken: Mapping[str, Item]) -> str:
    if key in RESERVED_KEYS:
        raise QolectError(f"the key {quoted(key)} is kept for Qolect's own use. Choose another.")
    if key in taken:
        raise QolectError(f"the key {quoted(key)} is used twice.")
    return _key(key, LONGEST_KEY)


def _text(name: str, text: str, longest: int = LONGEST_TEXT) -> str:
    text = clean_text(text)
    if not to_plain(text).strip() or len(text) > longest:
        raise QolectError(f"{name} must have from 1 to {longest:,} characters.")
    return text


def _one_of(name: str, value: object, allowed: tuple[str, ...]) -> object:
    if value not in allowed:
        raise QolectError(f"{name} must be {' or '.join(allowed)}, not {quoted(str(value))}.")
    return value


def _place(noun: str, number: int, table: object) -> str:
    key = table.get("key") if isinstance(table, dict) else None
    return f"{noun} {number} ({key[:LONGEST_KEY]})" if isinstance(key, str) else f"{noun} {number}"
