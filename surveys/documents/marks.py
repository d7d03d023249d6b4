"""Turns the marks that converters leave in text into plain words, boxes, <b> and <u>."""

import html
import re
import unicodedata

from surveys.markup import to_plain

BOX, TICKED = "☐", "☑"

_TAG = re.compile(r"(</?[bu]>)")
# A mark whose partner is further away than this is a stray one.
_SPAN = "{1,600}?"
_CHARACTERS = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u200b\u2060\ufeff\ufe0e\ufe0f", "")
    | dict.fromkeys("□❏❐❑❒▢◻◽⬜○◯❍\u3007\u20dd", BOX)
    | dict.fromkeys("☒✅\uf0fe\uf0fd", TICKED)
    | dict.fromkeys("\uf0b7\uf0a7", "•")
    | {"\uf0d3": "©", "\uf0e3": "©"}
    | {character: unicodedata.normalize("NFKC", character) for character in "ﬀﬁﬂﬃﬄ₀₁₂₃₄₅₆₇₈₉"}
)
_REWRITES = [
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in (
        (r"\u00ad\n *(\S+) ?", r"\1\n"),
        (r"\u00ad", ""),
        # Symbol fonts, in which Word draws its boxes, come out as private characters.
        (r"[\uf000-\uf8ff]|\( {0,3}\)|\[ {0,3}\]", BOX),
        (r"\(\n\) ?|\[\n\] ?", f"\n{BOX} "),
        (r"\[[xX]\]", TICKED),
        (r"\[©\]", "©"),
        (r"(?i)<sup>TM</sup>", "™"),
        (r"(?<=[a-z][A-Z]{2}) ?TM\b", "™"),
        (r"<!--.*?-->|!\[[^\]\n]*\]\([^)\n]*\)", ""),
        (r"(?i)<br ?/?>", " "),
        (r"(?i)</?(?:i|em|sup|sub|span|p)(?: [^<>\n]*)?>", ""),
        (r"(?i)<(/?)(?:b|strong)>", r"<\1b>"),
        (r"(?i)<(/?)(?:u|ins)>", r"<\1u>"),
        (r"^ *(?:#{1,6}|>) +", ""),
        (r"\\([.()\[\]_#-])", r"\1"),
        (rf"(?<![\w*])\*\*(?=[^\s*])((?:[^*]|\*(?!\*)){_SPAN})(?<=\S)\*\*(?!\*)", r"<b>\1</b>"),
        (rf"(?<!\w)__(?=[^\s_])([^_]{_SPAN})(?<=\S)__(?!\w)", r"<b>\1</b>"),
        # A bullet often swallows the marks that open a bold first word.
        (r"(?<!\S)(\w+)\*\*(?!\S)", r"<b>\1</b>"),
        (rf"(?<![\w*])\*(?=[^\s*])([^*]{_SPAN})(?<=\S)\*(?![\w*])", r"\1"),
        (r"(?<!\w)_(?=[^\s_])([^_\n]+)(?<=\S)_(?!\w)", r"\1"),
    )
]


def simplify(document: str) -> str:
    """Emphasis comes out word by word, so that the text may be cut at any space."""
    text = unicodedata.normalize("NFC", document.replace("\f", "\n\n")).translate(_CHARACTERS)
    text = re.sub(r"\r\n|[\r\v\x85\u2028\u2029]", "\n", text)
    text = re.sub(r"\$([^$]{0,12}\\[A-Za-z][^$]{0,400})\$", lambda math: _from_latex(math[1]), text)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    text = re.sub(r"&#?\w{2,8};", lambda entity: html.unescape(entity[0]).translate(_CHARACTERS), text)
    return _word_by_word(text)


def tidy(text: str) -> str:
    """One line with single spaces, in which neighbouring words share their tags."""
    count = 1
    while count:
        text, count = re.subn(r"<([bu])></\1>|</([bu])>(\s*)<\2>", r"\3", text)
    return " ".join(text.split())


def cut(text: str, start: int, end: int | None = None) -> str:
    """A slice whose ends are counted without the tags."""
    end = len(to_plain(text)) if end is None else end
    pieces, position = [], 0
    for piece in _TAG.split(text):
        if _TAG.fullmatch(piece):
            pieces.append(piece)
        else:
            pieces.append(piece[max(start - position, 0) : max(end - position, 0)])
            position += len(piece)
    return re.sub(r"<b></b>", "", re.sub(r"<u></u>", "", "".join(pieces)))


def _from_latex(math: str) -> str:
    math = re.sub(r"\\(?:Box|square|bigcirc|circ)(?![A-Za-z])\s*(?:_\{?\s*(\d)\s*\}?)?", rf" {BOX}\1 ", math)
    math = re.sub(r"\\(?:boxtimes|checkmark)(?![A-Za-z])", TICKED, math)
    math = re.sub(r"\\(?:textbf|mathbf)\s*\{([^{}]*)\}", r"<b>\1</b>", math)
    math = re.sub(r"\\underline\s*\{([^{}]*)\}", r"<u>\1</u>", math)
    math = re.sub(r"\\(?:text\w*|mathrm|q?quad|[,; ])|[{}^]", " ", math)
    return re.sub(r" +", " ", math).strip(" ")


def _word_by_word(text: str) -> str:
    paired = {
        position
        for tag in "bu"
        for span in re.finditer(rf"<{tag}>(?:(?!<{tag}>).){_SPAN}(</{tag}>)", text, re.DOTALL)
        for position in (span.start(), span.start(1))
    }
    pieces: list[str] = []
    open_tags: set[str] = set()
    for token in re.finditer(r"</?[bu]>|\s+|\||[^\s<|]+|<", text):
        piece = token[0]
        if _TAG.fullmatch(piece):
            if token.start() in paired:
                open_tags ^= {piece[-2]}
            continue
        if not piece.isspace() and piece != "|":
            for tag in sorted(open_tags, reverse=True):
                piece = f"<{tag}>{piece}</{tag}>"
        pieces.append(piece)
    return "".join(pieces)
