"""Undoes what the page did to a document: headers, footers, columns and cells on lines of their own."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from surveys.documents.boilerplate import is_boilerplate, is_notice, without_page_number
from surveys.documents.lines import MARKS_ONLY, Kind, Line, classified, label_words, words
from surveys.documents.marks import BOX, cut, simplify, tidy
from surveys.markup import to_plain

_NUMBERING_ALONE = re.compile(rf"(?:[-•] )?(?:\d{{1,2}}[.)]|[a-l][.)]|[-•]|\d? ?{BOX}\d?|Question \d+\W?)")
# Copies of a line closer than this are a doubled option, not a page header.
_SHORTEST_PAGE = 5
_INLINE_OPTION = re.compile(rf"(?<=\s)(?:\d ?{BOX}|(?<!\d ){BOX} ?\d?|•)(?=\s*(?:<.>)*[^\W\da-z_])")


@dataclass(frozen=True)
class Notice:
    number: int
    text: str


def read_lines(document: str) -> tuple[list[Line], list[Notice]]:
    raw = [Line(number, _untable(text)) for number, text in enumerate(simplify(document).split("\n"), 1)]
    _measure(raw)
    lines, notices = _without_boilerplate(raw)
    boxes_lead = any(re.match(rf"{BOX}1 [^\W\d]", line.whole_plain) for line in lines)
    lines = _rejoin_marks([piece for line in lines for piece in _split_options(line, boxes_lead)])
    lines = [classified(line) for line in lines]
    _find_keys(lines)
    _find_running(lines)
    return lines, notices


def _untable(text: str) -> str:
    if text.lstrip().startswith("|"):
        return "\t".join(cell.strip() for cell in text.strip().removeprefix("|").removesuffix("|").split("|"))
    return re.sub(r" *\| *", "\t", text) if text.count("|") > 1 else text


def _measure(raw: list[Line]) -> None:
    texts = [line.whole_plain for line in raw]
    broken = [len(text) for text, after in pairwise(texts) if len(text) > 15 and re.match("[a-z]{2}", after)]
    if len(broken) > 1:
        width = 0.85 * median(broken)
        for line, text in zip(raw, texts, strict=True):
            line.room = width - len(text)


def _without_boilerplate(raw: list[Line]) -> tuple[list[Line], list[Notice]]:
    lines: list[Line] = []
    notices: list[Notice] = []
    blank = page_break = False
    position = 0
    while position < len(raw):
        line, plain = raw[position], raw[position].whole_plain
        position += 1
        if not plain:
            blank = True
        elif is_notice(plain):
            rest = _rest_of_notice(raw, position - 1)
            position += len(rest)
            text = tidy(" ".join(part.whole for part in [line, *rest]))
            notices.append(Notice(line.number, without_page_number(text)))
            page_break = True
        elif is_boilerplate(plain):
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
        trial = classified(line)
        if not trial.plain or trial.kind != Kind.TEXT or is_boilerplate(trial.plain):
            break
        if len({raw[copy + step].whole for copy in copies}) > 1 or not before.is_too_full_for(trial):
            break
        rest.append(line)
    return rest


def _split_options(line: Line, boxes_lead: bool) -> list[Line]:
    """Options that stand side by side get a line each."""
    plain = to_plain(line.whole)
    starts = [match.start() for match in _INLINE_OPTION.finditer(plain)]
    if re.match(r"\W*o\s", plain):
        starts += [match.start() for match in re.finditer(r"(?<=\s)o(?=\s+[A-Z])", plain)]
    if boxes_lead and (dangling := re.search(rf"(?<=[^\s\d]\s)\s*{BOX}[2-9]\s*$", plain)):
        starts.append(dangling.start())
    starts = sorted(start for start in starts if words(plain[:start]))
    pieces = [cut(line.whole, start, end) for start, end in pairwise([0, *starts, len(plain)])]
    line.whole = pieces[0]
    return [line, *(Line(line.number, piece, room=line.room) for piece in pieces[1:])]


def _rejoin_marks(lines: list[Line]) -> list[Line]:
    """Put cells and numbering that stand on a line of their own back with their words."""
    copies = Counter(line.whole_plain for line in lines)
    # A page can end between any two cells, so what repeats like a page header is stepped over.
    repeated = ((line, classified(line)) for line in lines if copies[line.whole_plain] > 1)
    headers = {line for line, read in repeated if _could_run(read) and not read.starts_mid_sentence}
    for before, line in pairwise(lines):
        if before in headers and MARKS_ONLY.fullmatch(line.whole_plain):
            line.after_blank = False
    absorbed: set[Line] = set()
    owner = Line(0, "")
    for line, following in pairwise([*(line for line in lines if line not in headers), Line(0, "")]):
        plain = line.whole_plain
        marks_only = MARKS_ONLY.fullmatch(plain)
        if marks_only and _are_cells(owner, line, following):
            owner.whole += f" {plain}"
        elif marks_only and BOX not in plain and not plain.isalpha():
            following.after_blank, following.after_page_break = False, True  # a page number
        elif marks_only or _NUMBERING_ALONE.fullmatch(plain):
            # Its words may repeat, as options do, unless a page ends here.
            after = lines[lines.index(line) + 1 :]
            if after and not (after[0].after_page_break or after[0].after_blank):
                following = after[0]
            following.whole = f"{plain} {following.whole.lstrip()}"
            following.after_blank = line.after_blank
        else:
            owner = line
            continue
        absorbed.add(line)
    return [line for line in lines if line not in absorbed]


def _are_cells(before: Line, line: Line, following: Line) -> bool:
    earlier, plain, later = before.whole_plain, line.whole_plain, following.whole_plain
    digits = re.findall(r"\d", plain)
    if len(digits) > 1 or len(re.findall(rf"[{BOX}oO¨�]", plain)) > 1:
        return True
    if earlier.endswith("...."):
        return True
    if not digits:
        return earlier.endswith(f" {plain}") or later == plain
    code = int(digits[0])
    if code < 2 and MARKS_ONLY.fullmatch(later) and re.match(rf"\D*{code + 1}", later):
        return True
    counts_on = re.search(rf"[\s({BOX}]{code - 1}\W*$", earlier) and not re.search(r"\t\W?\d", before.whole)
    # A page number is set apart, unless every line is.
    return bool(counts_on) and (not line.after_blank or before.after_blank)


def _find_keys(lines: list[Line]) -> None:
    expected, last = 0, 0
    for position, line in enumerate(lines):
        start = re.match(r"(\d)\W", line.whole_plain)
        if (
            start
            and not line.is_row
            and (start[1] == "0" or (int(start[1]) == expected and position - last < 4))
        ):
            line.kind, line.value, line.text = Kind.KEY, None, line.whole.strip()
            expected, last = int(start[1]) + 1, position


def _could_run(line: Line) -> bool:
    return line.kind == Kind.TEXT and not line.is_row and not label_words().issuperset(words(line.text))


def _find_running(lines: list[Line]) -> None:
    copies: dict[tuple[str, ...], list[tuple[Line, Line]]] = defaultdict(list)
    for before, line in pairwise([Line(0, "", running=True), *lines]):
        if _could_run(line):
            copies[tuple(words(line.text))].append((before, line))
    # A header's later lines are known by its first, so those that could end a sentence come last.
    for places in sorted(copies.values(), key=lambda places: places[0][1].starts_mid_sentence):
        if places[-1][1].number - places[0][1].number >= _SHORTEST_PAGE and _is_running(places):
            for _, line in places:
                line.running = True


def _is_running(places: list[tuple[Line, Line]]) -> bool:
    """`places` are the copies of a line, each with the line before it."""
    if places[0][1].starts_mid_sentence:
        at_page_ends = all(line.after_page_break or before.running for before, line in places)
        return at_page_ends or any(line.after_blank and before.plain.endswith(".") for before, line in places)
    return all(line.after_page_break for _, line in places) or any(
        line.after_blank or before.ends_sentence or not before.is_too_full_for(line)
        for before, line in places
    )
