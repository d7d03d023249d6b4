"""Wording is plain text in which only <b>, <u> and line breaks mean anything."""

import html
import re
import unicodedata

_TAG = re.compile(r"(</?[bu]>)")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ufeff]")


def to_plain(text: str) -> str:
    return _TAG.sub("", text)


def to_html(text: str) -> str:
    """Escape all but bold and underline, which always come out balanced."""
    parts: list[str] = []
    open_tags: list[str] = []
    for piece in _TAG.split(text):
        if not _TAG.fullmatch(piece):
            parts.append(html.escape(piece))
        elif piece[1] != "/":
            open_tags.append(piece[1])
            parts.append(piece)
        elif open_tags and open_tags[-1] == piece[2]:
            open_tags.pop()
            parts.append(piece)
    parts += [f"</{tag}>" for tag in reversed(open_tags)]
    return "".join(parts)


def clean_text(text: str) -> str:
    """Text as it is stored, so that the same words compare equal however they were typed or saved."""
    text = unicodedata.normalize("NFC", _CONTROL.sub("", "\n".join(text.splitlines())))
    lines = (re.sub(r"[ \t]+", " ", line).strip() for line in text.split("\n"))
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip()
