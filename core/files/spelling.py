"""Sees through the ways in which one name or number gets typed."""

import re
import unicodedata

_WORD_OR_NUMBER = re.compile(r"[0-9]+|[^\s0-9!-/:-@\[-`{-~\u2010-\u2027\u200b-\u200f\ufeff]+")
_NUMBER = re.compile(
    r"[+-]?([0-9]{1,20}([.,][0-9]{0,20})?|[.,][0-9]{1,20})(e[+-]?[0-9]{1,2})?", re.IGNORECASE
)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_INVISIBLE = "\u200b\u200e\u200f\ufeff"


def tidy(cell: str) -> str:
    """Without spaces at the ends, and with accents composed, as most systems store them."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell).strip().strip(_INVISIBLE).strip()


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def name_key(text: str) -> str:
    """The same for `SF36_Q01` and `sf36 q1`: case, punctuation and leading zeros make no difference."""
    key = ""
    for part in _WORD_OR_NUMBER.findall(fold(text)):
        if "0" <= part[0] <= "9":
            part = ("." if key[-1:].isdigit() else "") + (part.lstrip("0") or "0")
        key += part
    return key


def read_number(text: str) -> float | None:
    """Takes 3, 3.0, 3,0 and 3e0. Stricter than float(), which also takes "inf" and "1_0"."""
    plain = fold(text).replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(plain) and not _THOUSANDS.fullmatch(plain):
        return float(plain.replace(",", "."))
    return None


def says_nothing(text: str) -> bool:
    """Empty, or what R, pandas, Stata or a database writes for a missing value."""
    return fold(text) in ("", "na", "n/a", "nan", "<na>", "nat", "null", "#null!", ".")
