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
        elif piece[2] in open_tags:
            # Tags may cross, as in <b><u>this</b></u>: close the inner ones too, and open them again.
            inner: list[str] = []
            while (tag := open_tags.pop()) != piece[2]:
                parts.append(f"</{tag}>")
                inner.insert(0, tag)
            parts += [piece, *(f"<{tag}>" for tag in inner)]
            open_tags += inner
    parts += [f"</{tag}>" for tag in reversed(open_tags)]
    return "".join(parts)


def clean_text(text: str) -> str:
    """Text as it is stored, so that the same words compare equal however they were typed or saved."""
    text = unicodedata.normalize("NFC", _CONTROL.sub("", "\n".join(text.splitlines())))
    lines = (re.sub(r"[ \t]+", " ", line).strip() for line in text.split("\n"))
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip()
