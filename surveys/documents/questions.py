"""Lines a form's questions up with an instrument's items."""

from dataclasses import dataclass
from itertools import takewhile

from surveys.documents.checks import MisfitError
from surveys.documents.grids import pass_over_between_rows, read_header, read_row
from surveys.documents.lines import Kind, Line, words
from surveys.documents.options import END_OF_FORM, question_text, read_options, restore_repeated_options
from surveys.documents.outline import Question, Run
from surveys.documents.prose import Prose, overflows, quote
from surveys.instruments import Instrument, Item, Section


@dataclass
class Fit:
    texts: dict[str, str]
    # The lines before and after the questions.
    opening: list[Line]
    tail: list[Line]


def printed_questions(instrument: Instrument) -> list[Section | Item]:
    """What each number stands for: an item with its options, or a grid with lettered rows."""
    return [
        part for section in instrument.sections for part in ([section] if section.stem_key else section.items)
    ]


def fit_questions(instrument: Instrument, opening: list[Line], run: Run, prose: Prose) -> Fit:
    parts = printed_questions(instrument)
    names = [f"question {number} ({part.key})" for number, part in enumerate(parts, 1)]
    _check_numbering([question.lines for question in run], names)
    # Bullets that are pictures are lost in pasting. One question short of them has lost an option instead.
    singles = [(q, part) for q, part in zip(run, parts, strict=True) if isinstance(part, Item)]
    bare = sum(len(question.marked) < len(item.codes) for question, item in singles) > 1
    if bare:
        restore_repeated_options(singles)
    texts: dict[str, str] = {}
    tail: list[Line] = []
    for question, part, name in zip(run, parts, names, strict=True):
        if isinstance(part, Item):
            found, tail = read_options(question, part, name, prose, bare=bare, last=question is run[-1])
        else:
            found, tail = _read_grid(question, part, name, prose, last=question is run[-1])
        texts |= found
    return Fit(texts, opening, tail)


def fit_sections(instrument: Instrument, opening: list[Line], runs: list[Run], prose: Prose) -> Fit:
    """For a form that is one grid per section, each under its heading."""
    texts: dict[str, str] = {}
    above, first_labels = opening, None
    for section, run, offset in _by_section(instrument, runs):
        names = [
            f"item {number} of the {section.key} section ({item.key})"
            for number, item in enumerate(section.items, 1)
        ]
        rows = [question.lines for question in run]
        _check_numbering(rows, names, offset)
        name = f"the {section.key} section ({section.items[0].key} to {section.items[-1].key})"
        header = read_header(above, section.items[0], name=name, has_heading=True, prose=prose)
        before, heading = _split_heading(header.above)
        texts[section.heading_key or ""] = prose.join(heading)
        if first_labels is None:
            opening, first_labels = before, header.labels
        elif list(map(words, header.labels)) != list(map(words, first_labels)):
            raise MisfitError(f"the answer columns of {name} differ from the first section's", run[0].head)
        else:
            pass_over_between_rows(before, header.labels, name=f"the section before {name}", prose=prose)
        found, above = _read_rows(rows, section, names, header.labels, prose)
        texts |= found
    return Fit(texts, opening, above)


def _by_section(instrument: Instrument, runs: list[Run]) -> list[tuple[Section, Run, int]]:
    """Each section's rows, and the number before its first: some copies number straight through."""
    sections, rows = instrument.sections, runs[0]
    if len(runs) > 1:
        return [(section, run, 0) for section, run in zip(sections, [*runs, [], [], []], strict=False)]
    parts, offset = [], 0
    for section in sections:
        end = offset + len(section.items) if section is not sections[-1] else rows[-1].number
        parts.append((section, [row for row in rows if offset < row.number <= end], offset))
        offset = end
    return parts


def _check_numbering(entries: list[list[Line]], names: list[str], offset: int = 0) -> None:
    heads = [entry[0] for entry in entries]
    values = [(head.value or 0) - offset for head in heads]
    for before, entry, value in zip(entries, entries[1:], values, strict=False):
        # Word gives a doubled item the next number.
        same_words = all(one.plain == other.plain for one, other in zip(before, entry, strict=False))
        doubled = len(entries) > len(names) and (same_words or entry[0].value == before[0].value)
        if doubled and 0 < value <= len(names):
            raise MisfitError(f"{names[value - 1]} is there twice", entry[0])
    for place, name in enumerate(names, 1):
        if place > len(values):
            raise MisfitError(
                f"there are {len(values) or 'none'} of {len(names)}: {name} or one before it is missing"
            )
        if values[place - 1] != place:
            raise MisfitError(
                f"{name} is {'out of order' if place in values else 'missing'}", heads[place - 1]
            )
    if len(heads) > len(names):
        extra = heads[len(names)]
        raise MisfitError(f"{names[-1]} should be the last, but {quote(extra)} follows it", extra)


def _split_heading(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    heading: list[Line] = []
    # Two forms may share their headings, which then repeat as a page header does.
    only_repeats = all(line.running for line in takewhile(lambda line: not line.ends_sentence, lines[::-1]))
    for line in reversed(lines):
        if line.running and not line.ends_sentence and (heading or not only_repeats):
            continue
        if heading and not heading[0].starts_mid_sentence and not overflows(line, heading[0]):
            break
        heading.insert(0, line)
    return [line for line in lines if line not in heading], heading


def _read_grid(
    question: Question, section: Section, name: str, prose: Prose, *, last: bool
) -> tuple[dict[str, str], list[Line]]:
    above, rows = [question.head], list[list[Line]]()
    for line in question.body:
        ended = last and len(rows) >= len(section.items) and len(rows[-1]) > END_OF_FORM
        if line.kind == Kind.LETTERED and not ended:
            rows.append([line])
        else:
            (rows[-1] if rows else above).append(line)
    names = [f"item {item.key}" for item in section.items]
    _check_numbering(rows, names)
    name = f"question {question.number} ({section.items[0].key} to {section.items[-1].key})"
    header = read_header(above, section.items[0], name=name, has_heading=False, prose=prose)
    texts, rest = _read_rows(rows, section, names, header.labels, prose)
    texts[section.key] = question_text(header.above, name, prose)
    if not last:
        pass_over_between_rows(rest, header.labels, name=names[-1], prose=prose)
    return texts, rest


def _read_rows(
    rows: list[list[Line]], section: Section, names: list[str], labels: list[str], prose: Prose
) -> tuple[dict[str, str], list[Line]]:
    texts: dict[str, str] = {}
    rest: list[Line] = []
    for lines, item, name in zip(rows, section.items, names, strict=True):
        texts[item.key], rest = read_row(lines, item, name=name, prose=prose)
        texts |= dict(zip(map(item.option_key, item.codes), labels, strict=True))
        if lines is not rows[-1]:
            pass_over_between_rows(rest, labels, name=name, prose=prose)
    return texts, rest
