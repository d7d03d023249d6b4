"""Parses conditions and formulas, which are written as in REDCap. See docs/own-forms.md."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from core.errors import QolectError
from core.files.findings import quoted

if TYPE_CHECKING:
    from lark import Lark, Tree

LONGEST_EXPRESSION, MOST_LEVELS = 4000, 40
# Each function takes at least and at most this many arguments.
FUNCTIONS = {
    **dict.fromkeys(("sum", "mean", "min", "max"), (1, 1000)),
    **dict.fromkeys(("round", "roundup", "rounddown"), (1, 2)),
    **dict.fromkeys(("abs", "sqrt"), (1, 1)),
    "if": (3, 3),
}
_GRAMMAR = r"""
?either: both (_OR both)*
?both: comparison (_AND comparison)*
?comparison: terms (COMPARE terms)?
?terms: factors (SIGN factors)*
?factors: signed (TIMES signed)*
?signed: power | SIGN signed
?power: atom ("^" signed)?
?atom: NUMBER -> number
    | TEXT -> text
    | "[" NAME ("(" CODE ")")? "]" -> reference
    | NAME "(" either ("," either)* ")" -> call
    | "(" either ")"

_OR.2: /or\b/i
_AND.2: /and\b/i
COMPARE: "<>" | "!=" | "<=" | ">=" | "=" | "<" | ">"
SIGN: "+" | "-"
TIMES: "*" | "/"
NUMBER: /[0-9]{1,18}(\.[0-9]{0,18})?|\.[0-9]{1,18}/
TEXT: /"[^"]*"|'[^']*'/
NAME: /[a-z][a-z0-9_]*/i
CODE: /[a-z0-9_]+/i
%ignore /\s+/
"""


class Reference(NamedTuple):
    """`[item]` has no code, and `[item(code)]` asks whether that choice is ticked."""

    key: str
    code: str | None = None


@dataclass(frozen=True, eq=False)
class Expression:
    text: str
    tree: "Tree"
    references: tuple[Reference, ...]


def parse(text: str) -> Expression:
    from lark import UnexpectedCharacters, UnexpectedInput

    if len(text) > LONGEST_EXPRESSION:
        raise QolectError(f"it is longer than {LONGEST_EXPRESSION:,} characters.")
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        if not isinstance(error, UnexpectedCharacters) and error.token.type == "$END":  # type: ignore[attr-defined]
            raise QolectError(f"{quoted(text)} is not complete.") from None
        raise QolectError(
            f"{quoted(text)} cannot be read from {quoted(text[error.pos_in_stream :])} on."
        ) from None
    references = []
    for node in _nodes(tree):
        if node.data == "reference":
            references.append(reference_of(node))
        elif node.data == "call":
            _check_call(str(node.children[0]).lower(), len(node.children) - 1)
    return Expression(text, tree, tuple(dict.fromkeys(references)))


def reference_of(node: "Tree") -> Reference:
    key, *code = map(str, node.children)
    return Reference(key.lower(), *code)


@cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, start="either", parser="lalr")


def _nodes(tree: "Tree", level: int = 1) -> Iterator["Tree"]:
    if level > MOST_LEVELS:
        raise QolectError(f"it is nested more than {MOST_LEVELS} deep.")
    yield tree
    for child in tree.children:
        if not isinstance(child, str):
            yield from _nodes(child, level + 1)


def _check_call(name: str, arguments: int) -> None:
    if name not in FUNCTIONS:
        raise QolectError(
            f"there is no function {quoted(name)}. Choose from: {', '.join(sorted(FUNCTIONS))}."
        )
    least, most = FUNCTIONS[name]
    if not least <= arguments <= most:
        wanted = least if least == most else f"{least} to {most}"
        raise QolectError(f"{name} takes {wanted} argument{'s' * (most > 1)}, not {arguments}.")
