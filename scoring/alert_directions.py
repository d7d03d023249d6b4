"""Finds the worse end of an own form's items, from the way in which they move its scores."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

from core.files.spelling import read_number
from surveys.instruments import Instrument, Item
from surveys.instruments.expressions import reference_of

# By item, 1 says that a value rises with the answer, -1 that it falls, and 0 that it may do either.
Slopes = Mapping[str, int]


@dataclass(frozen=True)
class _Term:
    """This is what is known of a part of a formula without any answers. Its ends may be too wide."""

    low: float = -inf
    high: float = inf
    slopes: Slopes = field(default_factory=dict)

    @property
    def sign(self) -> int:
        return 1 if self.low >= 0 else -1 if self.high <= 0 else 0

    def __neg__(self) -> "_Term":
        return _Term(-self.high, -self.low, _joined([(self, -1)]))

    def __add__(self, other: "_Term") -> "_Term":
        return _Term(self.low + other.low, self.high + other.high, _joined([(self, 1), (other, 1)]))


def worse_ends(form: Instrument) -> dict[str, int]:
    """Give 1 for each item whose higher answers are worse, and -1 for each whose lower ones are.

    Where scores disagree there is no answer, unless one rests on that item alone.
    """
    known = {key: _of_item(item) for key, item in form.items.items()}
    alone: dict[str, set[int]] = defaultdict(set)
    among_others: dict[str, set[int]] = defaultdict(set)
    for score in form.scores:
        if score.formula:
            term = _term(score.formula.tree, known)
        else:
            low = 0 if score.rescale or all(known[key].low >= 0 for key in score.items) else -inf
            term = _Term(low, inf, {key: -1 if key in score.reverse else 1 for key in score.items})
        known[score.key] = term
        votes = alone if len(term.slopes) == 1 else among_others
        for key, slope in term.slopes.items():
            if slope:
                votes[key].add(slope if score.better == "lower" else -slope)
    return {key: min(ends) for key, ends in (among_others | alone).items() if len(ends) == 1}


def _of_item(item: Item) -> _Term:
    if not item.is_numeric:
        return _Term()
    low, high = item.bounds or (item.min, item.max)
    return _Term(-inf if low is None else low, inf if high is None else high, {item.key: 1})


def _term(node: Any, known: Mapping[str, _Term]) -> _Term:
    first = node.children[0]
    signs = [str(each) for each in node.children if isinstance(each, str)]
    parts = [_term(each, known) for each in node.children if not isinstance(each, str)]
    match node.data:
        case "number" | "text":
            number = read_number(first.strip("\"'"))
            return _Term() if number is None else _Term(number, number)
        case "reference":
            key, code = reference_of(node)
            return known[key] if code is None else _Term(0, 1, {f"{key}({code})": 0})
        case "either" | "both":
            return _Term(0, 1, _joined((part, part.sign) for part in parts))
        case "comparison":
            return _Term(0, 1, _compared(parts[0], signs[0], parts[1]))
        case "signed":
            return -parts[0] if first == "-" else parts[0]
        case "power":
            rises = parts[0].sign > 0 and parts[1].sign > 0
            return _Term(0 if rises else -inf, inf, _joined([(parts[0], int(rises)), (parts[1], 0)]))
        case "call":
            return _called(first.lower(), parts)
    result = parts[0]
    for sign, part in zip(signs, parts[1:], strict=True):
        result = result + (part if sign == "+" else -part) if sign in "+-" else _product(result, sign, part)
    return result


def _product(left: _Term, sign: str, right: _Term) -> _Term:
    by_right = left.sign if sign == "*" else -left.sign * abs(right.sign)
    low, high = {1: (0, inf), -1: (-inf, 0), 0: (-inf, inf)}[left.sign * right.sign]
    return _Term(low, high, _joined([(left, right.sign), (right, by_right)]))


def _compared(left: _Term, sign: str, right: _Term) -> Slopes:
    difference = left + -right
    if sign in ("=", "<>", "!="):
        if _Term() in (left, right):  # A test for a blank says nothing of the answer's size.
            return {}
        # Equality has a direction only at one end of the range.
        way = -difference.sign if sign == "=" else difference.sign
    else:
        way = 1 if sign.startswith(">") else -1
    return _joined([(difference, way)])


def _called(name: str, parts: list[_Term]) -> _Term:
    if name == "if":
        test, yes, no = parts
        slopes = _joined([(test, test.sign * (yes + -no).sign), (yes, 1), (no, 1)])
        return _Term(min(yes.low, no.low), max(yes.high, no.high), slopes)
    if name == "abs":
        return _Term(0, inf, _joined([(parts[0], parts[0].sign)]))
    rising = parts[:1] if name.startswith("round") else parts
    low = 0 if all(part.sign > 0 for part in rising) else -inf
    return _Term(low, inf, _joined((part, 1) for part in rising))


def _joined(terms: Iterable[tuple[_Term, int]]) -> Slopes:
    """Each term comes with the way in which it moves the whole."""
    slopes: dict[str, int] = {}
    for term, way in terms:
        for key, slope in term.slopes.items():
            slopes[key] = slope * way if slopes.get(key, slope * way) == slope * way else 0
    return slopes
