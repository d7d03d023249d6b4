"""A document as lines, each knowing how it is numbered, lettered or boxed."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from itertools import pairwise
from statistics import median

from surveys.documents.furniture import is_furniture, is_notice, without_page_number
from surveys.documents.marks import BOX, cut, simplify, tidy
from surveys.instruments import all_instruments
from surveys.markup import to_plain

_BULLET = re.compile(r"\s*(?:[-*+–—]\s+|[•◦▪■●·‣⁃§►➢]\s*)")
# Symbol fonts pasted as text, and code pages that lack the box, leave a letter or sign in its place.
_ANY_BOX = rf"(?:{BOX}|[¨�?](?=\d?\s)|(?:[Om-r]|_{{2,}})(?=\s+[^\sa-z]))"
_OPTION = re.compile(rf"\s*(?:\(?(\d)[.)]?\s*{_ANY_BOX}|{_ANY_BOX}(?:\s*[(\[]?(\d)[.)\]]?(?=\s))?)\s*")
_NUMBER = re.compile(
    r"\s*(?P<word>(?i:question|item|q)\.? ?|\()?(?P<value>\d{1,2})"
    r"(?P<stop> ?[.):]+(?!\d)|\s+[-–](?=\s)|(?=\t)|(?=\s+[^\sa-z\d]))\s*"
)
_LETTER = re.compile(
    rf"\s*(?:\d{{0,2}}\.?\(?(?P<stopped>[a-lA-L])[.)]\s|\d{{0,2}}(?P<bare>[a-l])(?:\t| +(?=[A-Z])))\s*{BOX}?\s*"
)
_MARK = rf"(?:{BOX}|[(\[]\d[)\]]|\d(?!\d)|[oO¨�](?!\S))"
_MARKS_ONLY = re.compile(rf"(?:\s*{_MARK})+\s*")
_LAST_MARKS = re.compile(
    rf"(?:\.{{4,}}\s*|(?<!\s)\s+|(?<!\s)(?={BOX}))({_MARK}(?:[\s.]*{_MARK}){{0,20}})\s*$"
)
_INLINE_OPTION = re.compile(rf"(?<=\s)(?:\d ?{BOX}|(?<!\d ){BOX} ?\d?|•)(?=\s*(?:<.>)*[^\W\da-z_])")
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
        return " ".join(to_plain(self.text).split())

    @property
    def ends_sentence(self) -> bool:
        return bool(_SENTENCE_END.search(self.plain))

    @property
    def starts_mid_sentence(self) -> bool:
        return self.plain[:1].islower() or bool(
            re.match(r"[(,;.…/&]|['‘\"“][a-z]|\d+(?: [a-z]|\W*$)", self.plain)
        )

    @property
    def is_row(self) -> bool:
        return len(self.cells) > 1

    def is_too_full_for(self, following: "Line") -> bool:
        return len(following.plain.partition(" ")[0]) >= self.room


@dataclass(frozen=True)
class Notice:
    number: int
    text: str


def read_lines(document: str) -> tuple[list[Line], list[Notice]]:
    raw = [Line(number, _untable(text)) for number, text in enumerate(simplify(document).split("\n"), 1)]
    _measure(raw)
    lines, notices = _without_furniture(raw)
    lines = _rejoin_marks([piece for line in lines for piece in _split_options(line)])
    for line in lines:
        _classify(line)
    _find_keys(lines)
    _find_running(lines)
    return lines, notices


def words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"['’-]", "", to_plain(text).lower()))


@cache
def label_words() -> frozenset[str]:
    items = (item for instrument in all_instruments().values() for item in instrument.items.values())
    return frozenset(word for item in items for label in item.labels for word in words(label))


def _bare(line: Line) -> str:
    return " ".join(to_plain(line.whole).split())


def _untable(text: str) -> str:
    if text.lstrip().startswith("|"):
        return "\t".join(cell.strip() for cell in text.strip().removeprefix("|").removesuffix("|").split("|"))
    return re.sub(r" *\| *", "\t", text) if text.count("|") > 1 else text


def _measure(raw: list[Line]) -> None:
    texts = [_bare(line) for line in raw]
    broken = [len(text) for text, after in pairwise(texts) if len(text) > 15 and re.match("[a-z]{2}", after)]
    if len(broken) > 1:
        width = 0.85 * median(broken)
        for line, text in zip(raw, texts, strict=True):
            line.room = width - len(text)


def _without_furniture(raw: list[Line]) -> tuple[list[Line], list[Notice]]:
    lines: list[Line] = []
    notices: list[Notice] = []
    blank = page_break = False
    position = 0
    while position < len(raw):
        line, plain = raw[position], _bare(raw[position])
        position += 1
        if not plain:
            blank = True
        elif is_notice(plain):
            rest = _rest_of_notice(raw, position - 1)
            position += len(rest)
            text = tidy(" ".join(part.whole for part in [line, *rest]))
            notices.append(Notice(line.number, without_page_number(text)))
            page_break = True
        elif is_furniture(plain):
            page_break = True
        else:
            line.after_blank, line.after_page_break = blank and not page_break, page_break
            lines.append(line)
            blank = page_break = False
    return lines, notices


def _rest_of_notice(raw: list[Line], start: int) -> list[Line]:
    """The lines that follow every copy of a wrapped notice."""
    copies = [position for position, line in enumerate(raw) if line.whole == raw[start].whole]
    rest: list[Line] = []
    for step in range(1, min(len(raw) - copies[-1], 6)):
        line, before = raw[start + step], raw[start + step - 1]
        trial = Line(line.number, line.whole)
        _classify(trial)
        if not trial.plain or trial.kind != Kind.TEXT or is_furniture(trial.plain):
            break
        if len({raw[copy + step].whole for copy in copies}) > 1 or not before.is_too_full_for(trial):
            break
        rest.append(line)
    return rest


def _split_options(line: Line) -> list[Line]:
    """Options that stand side by side get a line each."""
    plain = to_plain(line.whole)
    starts = [match.start() for match in _INLINE_OPTION.finditer(plain)]
    if re.match(r"\W*o\s", plain):
        starts += [match.start() for match in re.finditer(r"(?<=\s)o(?=\s+[A-Z])", plain)]
    if (starts or _OPTION.match(plain)) and (dangling := re.search(rf"(?<=\w )\s*{BOX}\d\s*$", plain)):
        starts.append(dangling.start())
    starts = sorted(start for start in starts if words(plain[:start]))
    pieces = [cut(line.whole, start, end) for start, end in pairwise([0, *starts, len(plain)])]
    line.whole = pieces[0]
    return [line, *(Line(line.number, piece, room=line.room) for piece in pieces[1:])]


def _rejoin_marks(lines: list[Line]) -> list[Line]:
    """Put cells and numbering that stand on a line of their own back with their words."""
    joined: list[Line] = []
    for line, following in pairwise([*lines, Line(0, "")]):
        plain = _bare(line)
        marks_only = _MARKS_ONLY.fullmatch(plain)
        if marks_only and joined and _are_cells(joined[-1], line, following):
            joined[-1].whole += f" {plain}"
        elif marks_only and BOX not in plain and not plain.isalpha():
            following.after_blank, following.after_page_break = False, True  # a page number
        elif marks_only or re.fullmatch(
            r"(?:[-•] )?(?:\d{1,2}[.)]|[a-l][.)]|[-•]|\d? ?☐\d?|Question \d+\W?)", plain
        ):
            following.whole = f"{plain} {following.whole.lstrip()}"
            following.after_blank = line.after_blank
        else:
            joined.append(line)
    return joined


def _are_cells(before: Line, line: Line, following: Line) -> bool:
    earlier, plain, later = _bare(before), _bare(line), _bare(following)
    digits = re.findall(r"\d", plain)
    if len(digits) > 1 or len(re.findall(rf"[{BOX}oO¨�]", plain)) > 1:
        return True
    if not digits:
        return earlier.endswith(f" {plain}") or later == plain
    code = int(digits[0])
    if code < 2 and _MARKS_ONLY.fullmatch(later) and re.match(rf"\D*{code + 1}", later):
        return True
    counts_on = re.search(rf"[\s({BOX}]{code - 1}\W*$", earlier) and not re.search(r"\t\d", before.whole)
    return bool(counts_on) and (not line.after_blank or line.after_blank == following.after_blank)


def _classify(line: Line) -> None:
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
    line.text = cut(line.whole, start, end).strip()


def _find_keys(lines: list[Line]) -> None:
    expected, last = 0, 0
    for position, line in enumerate(lines):
        start = re.match(r"(\d)\W", _bare(line))
        if (
            start
            and not line.is_row
            and (start[1] == "0" or (int(start[1]) == expected and position - last < 4))
        ):
            line.kind, line.value, line.text = Kind.KEY, None, line.whole.strip()
            expected, last = int(start[1]) + 1, position


def _find_running(lines: list[Line]) -> None:
    copies: dict[tuple[str, ...], list[tuple[Line, Line]]] = defaultdict(list)
    for before, line in pairwise([Line(0, ""), *lines]):
        could_be = line.kind == Kind.TEXT and not line.is_row and not line.starts_mid_sentence
        if could_be and not label_words().issuperset(words(line.text)):
            copies[tuple(words(line.text))].append((before, line))
    for places in copies.values():
        stands_alone = any(
            line.after_blank or before.ends_sentence or not before.is_too_full_for(line)
            for before, line in places
        )
        if len(places) > 1 and (stands_alone or all(line.after_page_break for _, line in places)):
            for _, line in places:
                line.running = True
