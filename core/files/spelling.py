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
    """Strip spaces from the ends and compose accents, as most systems store them."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell).strip().strip(_INVISIBLE).strip()


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def name_key(text: str) -> str:
    """Give `SF36_Q01` and `sf36 q1` the same key: case, punctuation and leading zeros make no difference."""
    key = ""
    for part in _WORD_OR_NUMBER.findall(fold(text)):
        if "0" <= part[0] <= "9":
            part = ("." if key[-1:].isdigit() else "") + (part.lstrip("0") or "0")
        key += part
    return key


def read_number(text: str) -> float | None:
    """Read 3, 3.0, 3,0 or 3e0. This is stricter than float(), which also takes "inf" and "1_0"."""
    plain = fold(text).replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(plain) and not _THOUSANDS.fullmatch(plain):
        return float(plain.replace(",", "."))
    return None


def says_nothing(text: str) -> bool:
    """Return whether the cell is empty, or is how R, pandas, Stata or a database writes a missing value."""
    return fold(text) in ("", "na", "n/a", "nan", "<na>", "nat", "null", "#null!", ".")
