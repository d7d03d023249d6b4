"""The text before a form's first question: its title, instructions, worked example and stem."""

import re
from dataclasses import replace

from surveys.documents.lines import Kind, Line
from surveys.documents.marks import BOX, TICKED, cut
from surveys.documents.prose import Prose, continues, overflows
from surveys.markup import to_plain

_LONGEST_TITLE_LINE = 130
_LABEL = re.compile(r"(instructions|directions|(?:for |an |worked )?example)(?:\s*[:.]\s*|$)", re.IGNORECASE)
# A ticked box in a symbol font is pasted as some letter.
_TICK = re.compile(rf"([b-z{TICKED}✓✔Xþý])\s+(?=[^\sa-z])")
_PERIOD = re.compile(r"\b(?:month|weeks?|days)\b", re.IGNORECASE)

# The lines of one heading, sentence or list entry.
Passage = list[Line]


def read_opening(
    lines: list[Line], *, has_stem: bool, page_headers: set[str], prose: Prose
) -> dict[str, str]:
    """`page_headers` are the lines that come back among the questions."""
    passages = _passages([_with_its_marks(line) for line in lines], page_headers)
    texts: dict[str, str] = {}
    stems = [
        passage for passage in passages if not _is_header(passage, page_headers) or passage[-1].ends_sentence
    ]
    if has_stem and stems and (stem := _take_stem(stems[-1])):
        texts["stem"] = prose.join(stem)
        passages = [passage for passage in passages if passage]
    parts: dict[str, list[Passage]] = {"title": [], "instructions": [], "example": []}
    part = "title"
    for passage in passages:
        if label := _LABEL.match(passage[0].plain):
            part = "example" if "example" in label[1].lower() or part == "example" else "instructions"
            first = replace(passage[0], text=cut(passage[0].text, label.end()).strip())
            passage = [first, *passage[1:]] if first.plain else passage[1:]
        elif part == "title" and not _is_title(passage):
            part = "instructions"
        if passage and (part == "title" or not _is_header(passage, page_headers)):
            parts[part].append(passage)
    # A title may well be repeated on every page, but where there is another, that one is the form's.
    titles = [passage for passage in parts["title"] if not _is_header(passage, page_headers)] or parts[
        "title"
    ]
    texts["title"] = " ".join(dict.fromkeys(to_plain(prose.join(passage)) for passage in titles))
    tick = _mark_ticked(parts["example"])
    texts |= {name: _paragraphs(parts[name], prose) for name in ("instructions", "example")}
    if tick:
        texts["instructions"] = re.sub(
            rf"(?<=\s)(?:<b>)?{tick}(?:</b>)?(?=[\s.,]|$)", TICKED, texts["instructions"]
        )
    return texts


def _with_its_marks(line: Line) -> Line:
    if line.kind == Kind.OPTION and to_plain(line.whole).strip() != to_plain(line.text):
        return replace(line, text=f"{BOX} {line.text}")
    return replace(line, text=line.whole.strip(), cells=[])


def _passages(lines: list[Line], page_headers: set[str]) -> list[Passage]:
    spaced = sum(line.after_blank for line in lines) > 1
    passages: list[Passage] = []
    current: Passage = []
    for line in lines:
        if line.plain in page_headers and current and not current[-1].ends_sentence:
            passages.insert(-1, [line])  # the page may have broken inside a sentence
        elif current and _goes_on(current, line, spaced=spaced):
            current.append(line)
        else:
            passages.append(current := [line])
    return passages


def _goes_on(passage: Passage, line: Line, *, spaced: bool) -> bool:
    before = passage[-1]
    if _TICK.match(line.plain) and not line.plain.endswith(".") and len(line.plain) < 60:
        return False
    if _LABEL.fullmatch(before.plain) or (_LABEL.match(line.plain) and line.plain[0].isupper()):
        return False
    if continues(before, line):
        return True
    if spaced and line.kind == Kind.TEXT and not line.after_blank and not line.after_page_break:
        return (
            before.is_too_full_for(line) and passage[0].kind == Kind.TEXT and not line.plain.startswith("I ")
        )
    # With no blank lines to go by, a heading that fills its line must not swallow what follows.
    in_sentence = len(passage) > 1 and passage[0].kind == Kind.TEXT
    return (
        overflows(before, line)
        and (in_sentence or line.plain.split()[0].isupper())
        and not _is_title(passage)
    )


def _take_stem(passage: Passage) -> Passage:
    """The end of the last passage: from the sentence with the recall period, or all of it if it asks."""
    starts = [0] + [place for place in range(1, len(passage)) if passage[place - 1].ends_sentence]
    recalls = [start for start in starts if _PERIOD.search(" ".join(line.plain for line in passage[start:]))]
    if not recalls and not re.search(r"(?:\.\.|[…?:؟])\W*$", passage[-1].plain):
        return []
    start = max(recalls, default=0)
    stem, passage[start:] = passage[start:], []
    return stem


def _is_header(passage: Passage, page_headers: set[str]) -> bool:
    return passage[0].plain in page_headers


def _is_title(passage: Passage) -> bool:
    text = " ".join(line.plain for line in passage)
    is_sentence = passage[-1].ends_sentence or bool(re.search(r"[a-z]{3}[.?!] ", text))
    return passage[0].kind != Kind.KEY and len(text) <= _LONGEST_TITLE_LINE and not is_sentence


def _mark_ticked(example: list[Passage]) -> str | None:
    """Show the example's chosen option as ticked, and return the sign that stood for the tick."""
    for passage in example:
        if tick := _TICK.match(passage[0].plain):
            text = f"{TICKED} {cut(passage[0].text, len(tick[1]))}"
            passage[0] = replace(passage[0], text=text, kind=Kind.OPTION)
            for other in example:
                if other[0].kind == Kind.OPTION and other[0].plain[0] not in (BOX, TICKED):
                    other[0] = replace(other[0], text=f"{BOX} {other[0].text}")
            return tick[1]
    return None


def _paragraphs(passages: list[Passage], prose: Prose) -> str:
    text, listing = "", False
    for passage in passages:
        listed = passage[0].kind != Kind.TEXT
        parted = listed != listing or (passage[0].after_blank and not listed)
        text += ("\n\n" if parted else "\n") + prose.join(passage)
        listing = listed
    return text.strip()
