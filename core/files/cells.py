"""How numbers and text are spelt in the files that Qolect writes."""

import re
from decimal import Decimal

_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@]")
# Where Excel splits at semicolons, quotes keep what follows one from starting a cell.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def format_number(value: float) -> str:
    """Write up to six decimals, with no exponent, no trailing zeros and no negative zero."""
    text = f"{value:.6f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def format_exact(value: float) -> str:
    """Write every decimal. Only a number with more than twenty of them gets an exponent."""
    text = f"{Decimal(repr(value)).normalize():f}" if value else "0"
    return text if len(text.partition(".")[2]) <= 20 else repr(value)


def quote_for_csv(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def guard_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _needs_guard(text) else text


def unguard_text(text: str) -> str:
    """Return the text that `guard_text` was given."""
    return text[1:] if text.startswith("'") and _needs_guard(text) else text


def _needs_guard(text: str) -> bool:
    # Text that only looks guarded is guarded again, so that the guard can always be taken off.
    bare = text.lstrip("'")
    return bool(_FORMULA_START.match(bare)) and not _NEGATIVE_NUMBER.fullmatch(bare)
