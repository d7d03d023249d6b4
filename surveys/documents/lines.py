"""A line of a document, and how it is numbered, lettered or boxed."""

import re
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cache, lru_cache

from surveys.documents.marks import BOX, cut
from surveys.instruments import all_instruments
from surveys.markup import to_plain

_BULLET = re.compile(r"\s*(?:[-*+–—]\s+|[•◦▪■●·‣\u2043§►➢]\s*)")
# Symbol fonts pasted as text, and code pages that lack the box, leave a letter or sign in its place.
_ANY_BOX = rf"(?:{BOX}|[¨�?](?=\d?\s)|(?:[Om-r]|_{{2,}})(?=\s+[^\sa-z]))"
_OPTION = re.compile(rf"\s*(?:\(?(\d)[.)]?\s*{_ANY_BOX}|{_ANY_BOX}(?:\s*[(\[]?(\d)[.)\]]?(?=\s))?)\s*")
_NUMBER = re.compile(
    r"\s*(?P<word>(?i:question|item|q)\.? ?|\()?(?P<value>\d{1,2})"
    r"(?P<stop> ?[.):]+(?!\d)|\s+[-–](?=\s)|(?=\t)|(?=\s+[^\sa-z\d]))\s*"
)
_LETTER = re.compile(
    rf"\s*(?:\d{{0,2}}\.?\(?(?P<stopped>[a-lA-L])[.)]\s"
    rf"|\d{{0,2}}(?P<bare>[a-l])(?:\t| +(?=[A-Z])))\s*{BOX}?\s*"
)
_MARK = rf"(?:{BOX}|[(\[]\d[)\]]|\d(?!\d)|[oO¨�](?!\S))"
MARKS_ONLY = re.compile(rf"(?:\s*{_MARK})+\s*")
_LAST_MARKS = re.compile(
    rf"(?:(?<!\.)\.{{4,}}\s*|(?<!\s)\s+|(?<!\s)(?={BOX}))({_MARK}(?:(?:[\s.]{{2,}}|\s?){_MARK}){{0,20}})\s*$"
)
_SENTENCE_END = re.compile(r"(?<!\bi\.e)(?<!\be\.g)[.?!:…؟。]['\"’”]?$")


class Kind(Enum):
    TEXT = auto()
    NUMBERED = auto()
    LETTERED = auto()
    # Starts with a box or a bullet.
    OPTION = auto()
    # One of a list that explains the codes: "0 if ...", "1 if ...".
    KEY = auto()


@dataclass(eq=False)
class Line:
    number: int
    # With its numbering, boxes and tabs.
    whole: str
    after_blank: bool = False
    after_page_break: bool = False
    kind: Kind = Kind.TEXT
    # Its number, its letter's place in the alphabet, or the code beside its box.
    value: int | None = None
    style: str = ""
    # The words alone.
    text: str = ""
    # The answer cells at its end: a printed code, or None for a bare box.
    cells: list[int | None] = field(default_factory=list)
    # How many more characters would have fitted, where the document's lines are wrapped.
    room: float = float("inf")
    # It comes back on other pages, as a header or footer does.
    running: bool = False

    @property
    def plain(self) -> str:
        return _words_only(self.text)

    @property
    def whole_plain(self) -> str:
        return _words_only(self.whole)

    @property
    def ends_sentence(self) -> bool:
        return bool(_SENTENCE_END.search(self.plain))

    @property
    def starts_mid_sentence(self) -> bool:
        return self.plain[:1].islower() or bool(
            re.match(r"[(,;.…/&]|['‘\"“][a-z]|\d{1,2}(?: [a-z]|\W*$)", self.plain)
        )

    @property
    def is_row(self) -> bool:
        return len(self.cells) > 1

    def is_too_full_for(self, following: "Line") -> bool:
        return len(following.plain.partition(" ")[0]) >= self.room


def words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"['’-]", "", to_plain(text).lower()))


@cache
def label_words() -> frozenset[str]:
    items = (item for instrument in all_instruments().values() for item in instrument.items.values())
    return frozenset(word for item in items for label in item.labels for word in words(label))


@lru_cache(maxsize=4096)
def _words_only(text: str) -> str:
    return " ".join(to_plain(text).split())


def classified(line: Line) -> Line:
    line = replace(line)
    if bullet := _BULLET.match(to_plain(line.whole)):
        line.whole, line.kind = cut(line.whole, bullet.end()), Kind.OPTION
    plain, start = to_plain(line.whole), 0
    if match := _OPTION.match(plain):
        code = match[1] or match[2]
        line.kind, line.value, start = Kind.OPTION, int(code) if code else None, match.end()
    elif match := _LETTER.match(plain):
        letter = (match["stopped"] or match["bare"]).lower()
        line.kind, line.value, start = Kind.LETTERED, ord(letter) - ord("a") + 1, match.end()
    elif (match := _NUMBER.match(plain)) and words(plain[match.end() :]):
        line.kind, line.value, start = Kind.NUMBERED, int(match["value"]), match.end()
        line.style = f"{(match['word'] or '').strip().lower()}1{match['stop'].strip()}"
    end = len(plain)
    # One digit after one space is the last word of the text, as in "the past 4".
    if (marks := _LAST_MARKS.search(plain, start)) and not re.fullmatch(r" [\doO]\s*", marks[0]):
        codes: list[int | None] = [int(digit) for digit in re.findall(r"\d", marks[1])]
        line.cells, end = codes or [None] * len(re.findall(r"[^\s.]", marks[1])), marks.start()
    line.text = re.sub(r"(?<!\.)\.{5,}$", "", cut(line.whole, start, end).strip())
    return line
