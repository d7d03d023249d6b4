"""Puts wrapped lines back together, and keeps a note of whatever was less than sure."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from surveys.documents.lines import Kind, Line, label_words
from surveys.documents.marks import cut, tidy
from surveys.markup import to_plain

_BROKEN_WORD = re.compile(r"([^\W\d_]+)-$")
_UNFINISHED = re.compile(r"(?:[,;/-]|\b(?:i\.e\.|e\.g\.|and|or|but|the|that|when|than|as|so))$")


def continues(before: Line, line: Line) -> bool:
    """Whether the words themselves show that a line goes on from the one before."""
    if line.kind != Kind.TEXT:
        return False
    return line.starts_mid_sentence or (not before.is_row and bool(_UNFINISHED.search(before.plain)))


def is_far_fetched(before: Line, line: Line) -> bool:
    """A line that reads as if it went on, though the one before looks finished."""
    set_apart = line.after_blank or line.after_page_break
    finished = before.ends_sentence or before.is_row or (set_apart and not before.is_too_full_for(line))
    return finished and line.plain[:1].isalnum()


def overflows(before: Line, line: Line) -> bool:
    """Whether a line could be there only because the one before was full."""
    touching = line.kind == Kind.TEXT and not line.after_blank and "\t" not in line.text
    return touching and not before.ends_sentence and not before.cells and before.is_too_full_for(line)


def quote(line: Line) -> str:
    text = line.whole_plain
    return f"“{text[:57]}…”" if len(text) > 60 else f"“{text}”"


class Prose:
    def __init__(self, lines: list[Line]) -> None:
        self.notes: list[str] = []
        self._left_out: dict[str, Line] = {}
        self._words = Counter(
            re.findall(r"[^\W\d_]+(?:-[^\W\d_]+)*", " ".join(line.plain for line in lines).lower())
        )
        breaks = [self._halves(before.plain, line.plain) for before, line in pairwise(lines)]
        self._hyphenates = sum(self._is_word("".join(halves)) for halves in breaks if halves) > 1

    def join(self, lines: Iterable[Line]) -> str:
        text = ""
        for line in lines:
            halves = self._halves(to_plain(text), line.plain)
            if halves is None:
                text += f" {line.text}"
            else:
                text = (
                    text if self._keeps_hyphen(*halves, line) else cut(text, 0, len(to_plain(text)) - 1)
                ) + line.text
        return tidy(text)

    def mend_label(self, label: str) -> str:
        """Narrow columns break words, and the hyphen outlives the column."""
        pattern = r"([^\W\d_]+)-\s*([^\W\d_]+)"
        return tidy(re.sub(pattern, lambda m: m[1] + m[2] if self._is_word(m[1] + m[2]) else m[0], label))

    def doubt(self, line: Line, item: str) -> None:
        self.notes.append(f"Line {line.number}, {quote(line)}, was read as part of {item}.")

    def leave_out(self, lines: Iterable[Line]) -> None:
        for line in lines:
            self._left_out.setdefault(line.plain, line)

    def report(self) -> list[str]:
        lines = sorted(self._left_out.values(), key=lambda line: line.number)
        left_out = [f"Line {line.number}, {quote(line)}, was left out." for line in lines]
        if len(left_out) > 8:
            left_out[6:] = [f"So were {len(lines) - 6} more, up to line {lines[-1].number}."]
        return self.notes + left_out

    def _halves(self, before: str, after: str) -> tuple[str, str] | None:
        first = _BROKEN_WORD.search(before) if before.endswith("-") else None
        second = re.match(r"[^\W\d_]+", after) if first else None
        return (first[1], second[0]) if first and second else None

    def _is_word(self, word: str) -> bool:
        return word.lower() in self._words or word.lower() in label_words()

    def _keeps_hyphen(self, first: str, second: str, line: Line) -> bool:
        if self._is_word(first + second) != self._is_word(f"{first}-{second}"):
            return not self._is_word(first + second)
        # Where other words are broken by the layout, this one probably is too.
        keeps = not self._hyphenates
        word = f"{first}-{second}" if keeps else first + second
        self.notes.append(f"A word broken at line {line.number} was read as “{word}”.")
        return keeps
