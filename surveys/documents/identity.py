"""Which instrument a run of questions is, and whether it is the version that Qolect scores."""

import re

from surveys.documents.checks import MisfitError
from surveys.documents.lines import Kind, Line, words
from surveys.documents.names import is_named
from surveys.documents.outline import Question, Run, is_later_grid
from surveys.documents.questions import printed_questions
from surveys.instruments import Instrument, Item, Section, all_instruments

_AGES = re.compile(
    r"\bage[sd]?:? ?(\d+) ?(?:[-–—]|to) ?(\d+)|\b(\d+) ?(?:[-–—]|to) ?(\d+) years", re.IGNORECASE
)
_OTHER_AGE_GROUP = re.compile(
    r"\b(?:teens?|toddlers?|infants?|young (?:child|children|adults?)|adult report)\b", re.IGNORECASE
)
_VERSION_2 = re.compile(r"36\W{0,3}(?:v|version ?)2", re.IGNORECASE)
# The share of its questions that must look right before a form that does not name itself is claimed.
_ENOUGH = 0.65


def has_sections(instrument: Instrument) -> bool:
    return instrument.sections[0].heading_key is not None


def identify(opening: list[Line], runs: list[Run]) -> tuple[Instrument, list[Run]] | None:
    """The instrument that starts with the first run, and its runs. A damaged copy is still recognised."""
    text = _text(opening)
    best: tuple[float, Instrument, list[Run]] | None = None
    for instrument in all_instruments().values():
        if has_sections(instrument):
            own = _grids(instrument, runs)
            alike, expected = _rows_alike(instrument, opening, own), len(instrument.items)
        else:
            own, parts = runs[:1], printed_questions(instrument)
            alike = sum(0 < q.number <= len(parts) and _is_like(q, parts[q.number - 1]) for q in runs[0])
            expected = len(parts)
        share = alike / max(expected, sum(map(len, own)))
        score = share + (alike > 2 and is_named(instrument, text))
        if score >= _ENOUGH and (best is None or score > best[0]):
            best = (score, instrument, own)
    if best is None:
        return None
    _, instrument, own = best
    return (_for_its_respondent(instrument, text, own) if has_sections(instrument) else instrument), own


def check_version(instrument: Instrument, opening: list[Line]) -> None:
    text = _text(opening)
    if has_sections(instrument):
        ages = f"{instrument.min_age}-{instrument.max_age}"
        stated = ["-".join(filter(None, match)) for match in _AGES.findall(text)]
        others = [f"ages {found}" for found in stated if found != ages] or _OTHER_AGE_GROUP.findall(text)
        if others:
            raise MisfitError(
                f"this is the version for {others[0].lower()}, and Qolect has the one for ages {ages}"
            )


def is_version_2(instrument: Instrument, opening: list[Line], run: Run) -> bool:
    """SF-36 version 2 asks how often, where version 1 asks yes or no."""
    if instrument.key != "sf36":
        return False
    yes_or_no = (question for question in run if question.number in (4, 5))
    asks_how_often = any("of the time" in _text(question.body).lower() for question in yes_or_no)
    return asks_how_often or bool(_VERSION_2.search(_text(opening)))


def _text(lines: list[Line]) -> str:
    return " ".join(line.plain for line in lines)


def _grids(instrument: Instrument, runs: list[Run]) -> list[Run]:
    own = runs[:1]
    if len(runs[0]) < len(instrument.items) - 3:
        for run in runs[1 : len(instrument.sections)]:
            if not is_later_grid(run):
                break
            own.append(run)
    return own


def _rows_alike(instrument: Instrument, opening: list[Line], runs: list[Run]) -> int:
    labels = {word for label in instrument.sections[0].items[0].labels for word in words(label)}
    last = opening[-12:]
    has_header = len(labels & set(words(_text(last)))) > 2 or any(line.whole.count("\t") > 3 for line in last)
    return sum(q.is_row or (has_header and not q.marked and len(q.body) < 3) for run in runs for q in run)


def _is_like(question: Question, part: Section | Item) -> bool:
    if isinstance(part, Section):
        rows = sum(line.kind == Kind.LETTERED for line in question.body)
        return abs(rows - len(part.items)) <= 1
    entries = [line for line in question.body if not line.starts_mid_sentence]
    counts = (len(question.marked), len(entries), sum(not line.running for line in entries))
    return not question.head.is_row and any(abs(count - len(part.codes)) <= 1 for count in counts)


def _for_its_respondent(instrument: Instrument, opening: str, runs: list[Run]) -> Instrument:
    rows = [question.head.plain for run in runs for question in run]
    by_parent = re.search(r"\b(?:parent|proxy)[ -]report|\byour (?:child|teen)", opening, re.IGNORECASE)
    first_person = sum(bool(re.search(r"\b(?:I|me)\b", row)) for row in rows) > len(rows) / 3
    by_child = re.search(r"\b(?:child|self|teen)[ -]report", opening, re.IGNORECASE)
    if bool(by_parent) == bool(first_person or (by_child and not by_parent)):
        raise MisfitError(
            f"{instrument.name.split()[0]}: it is not clear whether this is the child report or the parent "
            "report. Name it in the title, or load a sheet",
            runs[0][0].head,
        )
    respondent = "parent" if by_parent else "self"
    kin = (other for other in all_instruments().values() if other.items.keys() == instrument.items.keys())
    return next(other for other in kin if other.respondent == respondent)
