"""Conditions on one earlier answer, which are picked from lists and not typed."""

from collections.abc import Collection
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.text import Truncator

from core.errors import QolectError
from surveys.instruments import Instrument
from surveys.instruments.expressions import Expression, reference_of
from surveys.instruments.items import Item
from surveys.markup import to_plain

NEVER = "0"
_EQUAL = {"=": "is", "<>": "is blank or is not"}
_ORDER = {">": "is more than", ">=": "is at least", "<": "is less than", "<=": "is at most"}
_DAYS = {">": "is after", ">=": "is on or after", "<": "is before", "<=": "is on or before"}
_TICKS = {"ticked": "includes", "unticked": "does not include"}
WITHOUT_ANSWER = {"answered": "is answered", "blank": "is blank"}


class Simple(NamedTuple):
    key: str
    comparison: str
    answer: str = ""


def comparisons(item: Item) -> dict[str, str]:
    if item.type == "choices":
        return _TICKS
    order = _DAYS if item.type == "date" else _ORDER if item.is_numeric else {}
    return _EQUAL | order | WITHOUT_ANSWER


def written(item: Item, comparison: str, answer: str) -> str:
    if comparison in WITHOUT_ANSWER:
        return f'[{item.key}] {"=" if comparison == "blank" else "<>"} ""'
    if comparison in _TICKS:
        return f"[{item.key}({answer})] = {int(comparison == 'ticked')}"
    value = item.read(answer)
    if not isinstance(value, str):
        return f"[{item.key}] {comparison} {Decimal(str(value)):f}"
    quote = "'" if '"' in value else '"'
    if quote in value:
        raise QolectError("The answer cannot have both kinds of quotation mark.")
    return f"[{item.key}] {comparison} {quote}{value}{quote}"


def as_simple(form: Instrument, condition: Expression) -> Simple | None:
    """Return the condition as the lists would show it, or None if they cannot."""
    if (parts := _compared(condition.tree)) is None:
        return None
    key, code, sign, literal = parts
    item = form.items[key]
    if code is not None:
        if sign not in _EQUAL or literal not in ("0", "1"):
            return None
        ticked = (sign == "=") == (literal == "1")
        return Simple(key, "ticked" if ticked else "unticked", str(item.read([code])[0]))
    if not literal and sign in _EQUAL:
        return Simple(key, "blank" if sign == "=" else "answered")
    with suppress(QolectError):
        value = item.read(literal)
        # A condition tells capitals from small letters, though `read` does not.
        is_exact = value == literal if isinstance(value, str) else value is not None
        if is_exact and sign in comparisons(item):
            return Simple(key, sign, str(value))
    return None


def in_words(form: Instrument, condition: Expression) -> str:
    if condition.text.strip() == NEVER:
        return "No longer asked"
    if (simple := as_simple(form, condition)) is None:
        return f"Only if {condition.text}"
    item = form.items[simple.key]
    answer = answers_of(item).get(simple.answer, simple.answer)
    question = short_text(form, item.key)
    return f"Only if “{question}” {comparisons(item)[simple.comparison]} {answer}".strip()


def answers_of(item: Item) -> dict[str, str]:
    return dict(zip(map(str, item.codes), item.labels, strict=True))


def short_text(form: Instrument, key: str) -> str:
    text = " ".join(to_plain(form.practice[key]).split())
    return text if len(text) <= 60 else Truncator(text).chars(60)


def require_codes_kept(form: Instrument, item: Item, kept: Collection[str]) -> None:
    """Refuse to drop a choice that a condition or formula looks for, since it could never be met again."""
    lost = {str(code) for code in item.codes} - set(kept)
    expressions = {each.key: each.show_if for each in form.entries.values()}
    expressions |= {score.key: score.formula for score in form.scores}
    for user, expression in expressions.items():
        for node in expression.tree.iter_subtrees() if expression and lost else ():
            key, code, sign, literal = _compared(node) or ("", None, "", "")
            if key == item.key and sign in _EQUAL and (sought := code or literal) in lost:
                label = answers_of(item)[sought]
                raise QolectError(
                    f"{user} depends on the choice “{label}” with the code {sought}. Change that first."
                )


def _compared(node: Any) -> tuple[str, str | None, str, str] | None:
    """Return the key, code, sign and literal of a comparison such as `[key(code)] = 1`."""
    if node.data != "comparison" or node.children[0].data != "reference":
        return None
    left, sign, right = node.children
    minus = ""
    if right.data == "signed" and right.children[0] == "-" and right.children[1].data == "number":
        minus, right = right.children
    if right.data not in ("number", "text"):
        return None
    literal = right.children[0][1:-1] if right.data == "text" else f"{minus}{right.children[0]}"
    return (*reference_of(left), sign.replace("!=", "<>"), literal)
