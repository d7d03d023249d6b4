"""Works out a parsed condition or formula. Sums are decimal, so that halves round as they do on paper."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Context, Decimal, DecimalException, localcontext
from typing import Any

from core.files.spelling import read_number
from surveys.instruments.expressions import Expression, Reference, reference_of

# The digits beyond the first thirty hold only the noise of divisions, such as that of 1 / 3 * 3.
_WORKING, _TRUSTED = Context(prec=40, Emax=30, Emin=-60), Context(prec=30)
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "=": operator.eq,
    "<>": operator.ne,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ROUNDING = {"round": ROUND_HALF_UP, "roundup": ROUND_UP, "rounddown": ROUND_DOWN}


@dataclass(frozen=True)
class NoValue:
    """This stands for a blank, or for a sum that cannot be done."""

    reason: str


class _FaultError(Exception):
    pass


Value = Decimal | str | NoValue
# Such a function gives the value of `[item]` or `[item(code)]`.
LookUp = Callable[[Reference], int | float | str | NoValue]


def calculate(formula: Expression, look_up: LookUp) -> float | NoValue:
    try:
        with localcontext(_WORKING):
            result = _number(_value(formula.tree, look_up))
    except ZeroDivisionError:
        return NoValue("the formula divides by zero")
    except DecimalException:
        return NoValue("the formula has no result for these answers")
    except _FaultError as fault:
        return NoValue(str(fault))
    return result if isinstance(result, NoValue) else float(result) + 0.0


def holds(condition: Expression, look_up: LookUp) -> bool:
    result = calculate(condition, look_up)
    return not isinstance(result, NoValue) and result != 0


def _value(node: Any, look_up: LookUp) -> Value:
    def value(child: Any) -> Value:
        return _value(child, look_up)

    first, *rest = node.children
    match node.data:
        case "number":
            return Decimal(str(first))
        case "text":
            return str(first[1:-1]) or NoValue("the formula gives a blank for these answers")
        case "reference":
            found = look_up(reference_of(node))
            return found if isinstance(found, str | NoValue) else Decimal(str(found))
        case "either":
            return Decimal(any(_is_true(value(child)) for child in node.children))
        case "both":
            return Decimal(all(_is_true(value(child)) for child in node.children))
        case "comparison":
            return Decimal(_compare(value(first), rest[0], value(rest[1])))
        case "signed":
            return _apply(_OPERATORS[first], Decimal(0), value(rest[0]))
        case "power":
            return _apply(_power, value(first), value(rest[0]))
        case "call" if first.lower() == "if":
            return value(rest[1] if _is_true(value(rest[0])) else rest[2])
        case "call":
            return _call(first.lower(), [_number(value(child)) for child in rest])
    result = value(first)
    for sign, operand in zip(rest[::2], rest[1::2], strict=True):
        result = _apply(_divide if sign == "/" else _OPERATORS[sign], result, value(operand))
    return result


def _call(name: str, arguments: Sequence[Decimal | NoValue]) -> Value:
    if name in _ROUNDING:
        number, places = (*arguments, Decimal(0))[:2]
        return _apply(
            lambda x, n: _TRUSTED.plus(x).quantize(Decimal(1).scaleb(-int(n)), _ROUNDING[name]),
            number,
            places,
        )
    if name in ("abs", "sqrt"):
        return _apply(abs if name == "abs" else Decimal.sqrt, arguments[0])
    numbers = [each for each in arguments if isinstance(each, Decimal)]
    if not numbers:
        return arguments[0]
    total = sum(numbers, Decimal(0))
    return {"sum": total, "mean": total / len(numbers), "min": min(numbers), "max": max(numbers)}[name]


def _apply(function: Callable[..., Decimal], *operands: Value) -> Decimal | NoValue:
    numbers = [_number(each) for each in operands]
    return next((each for each in numbers if isinstance(each, NoValue)), None) or function(*numbers)


def _divide(top: Decimal, bottom: Decimal) -> Decimal:
    if not bottom:  # Decimal reports 0 / 0 as another kind of fault.
        raise ZeroDivisionError
    return top / bottom


def _power(base: Decimal, exponent: Decimal) -> Decimal:
    if not exponent:
        return Decimal(1)
    return base**exponent if exponent > 0 else _divide(Decimal(1), base**-exponent)


def _compare(left: Value, sign: str, right: Value) -> bool:
    """A blank equals only a blank, and is neither more nor less than anything."""
    blanks = [isinstance(each, NoValue) for each in (left, right)]
    if any(blanks):
        return all(blanks) if sign == "=" else sign in ("<>", "!=") and not all(blanks)
    numbers = [
        _TRUSTED.plus(each) if isinstance(each, Decimal) else _read(str(each)) for each in (left, right)
    ]
    return bool(_OPERATORS[sign](*(map(str, (left, right)) if None in numbers else numbers)))


def _is_true(value: Value) -> bool:
    return not isinstance(value, NoValue) and value != 0


def _number(value: Value) -> Decimal | NoValue:
    if not isinstance(value, str):
        return value
    if (number := _read(value)) is None:
        # The text is not quoted, because it may name somebody.
        raise _FaultError("the formula meets text where it needs a number")
    return number


def _read(text: str) -> Decimal | None:
    number = read_number(text)
    return None if number is None else Decimal(str(number))
