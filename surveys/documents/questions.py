"""Lines a form's questions up with an instrument's items."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from surveys.documents.checks import MisfitError, count_of
from surveys.documents.grids import pass_over_between_rows, read_header, read_row
from surveys.documents.lines import Kind, Line, words
from surveys.documents.outline import Question, Run
from surveys.documents.prose import Prose, continues, overflows, quote
from surveys.instruments import Instrument, Item, Section

# This many lines of other text end the last question.
_END_OF_FORM = 3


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
    _check_numbering([question.head for question in run], names)
    # Bullets that are pictures are lost in pasting. One question short of them has lost an option instead.
    singles = [(q, part) for q, part in zip(run, parts, strict=True) if isinstance(part, Item)]
    bare = sum(len(question.marked) < len(item.codes) for question, item in singles) > 1
    if bare:
        _restore_repeated_options(singles)
    texts: dict[str, str] = {}
    tail: list[Line] = []
    for question, part, name in zip(run, parts, names, strict=True):
        if isinstance(part, Item):
            found, tail = _read_options(question, part, name, prose, bare=bare, last=question is run[-1])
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
        _check_numbering([question.head for question in run], names, offset)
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
        rows = [[question.head, *question.body] for question in run]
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


def _check_numbering(heads: Sequence[Line], names: list[str], offset: int = 0) -> None:
    values = [(head.value or 0) - offset for head in heads]
    for before, head, value in zip(heads, heads[1:], values, strict=False):
        if 0 < value <= len(names) and (head.value == before.value or head.text == before.text):
            raise MisfitError(f"{names[value - 1]} is there twice", head)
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
    for line in reversed(lines):
        if line.running and not line.ends_sentence and heading:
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
        ended = last and len(rows) >= len(section.items) and len(rows[-1]) > _END_OF_FORM
        if line.kind == Kind.LETTERED and not ended:
            rows.append([line])
        else:
            (rows[-1] if rows else above).append(line)
    names = [f"item {item.key}" for item in section.items]
    _check_numbering([row[0] for row in rows], names)
    name = f"question {question.number} ({section.items[0].key} to {section.items[-1].key})"
    header = read_header(above, section.items[0], name=name, has_heading=False, prose=prose)
    texts, rest = _read_rows(rows, section, names, header.labels, prose)
    texts[section.key] = _question_text(header.above, name, prose)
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


def _question_text(lines: list[Line], name: str, prose: Prose) -> str:
    kept = lines[:1]
    for line in lines[1:]:
        if line.running:
            prose.leave_out([line])
        elif continues(kept[-1], line):
            kept.append(line)
        elif line.after_page_break and not kept[-1].is_too_full_for(line):
            prose.leave_out([line])
        else:
            if not (kept[-1].ends_sentence and kept[-1].is_too_full_for(line)):
                prose.doubt(line, name)
            kept.append(line)
    return prose.join(kept)


def _read_options(
    question: Question, item: Item, name: str, prose: Prose, *, bare: bool, last: bool
) -> tuple[dict[str, str], list[Line]]:
    asking, options, strays = [question.head], list[list[Line]](), list[Line]()
    body = _side_by_side(question.body) if bare and not question.marked else question.body
    in_sentences = sum(line.plain.endswith(".") for line in body) > 2
    tail_start = 0
    for position, line in enumerate(body):
        current = options[-1] if options else asking
        marked = line.kind in (Kind.OPTION, Kind.NUMBERED, Kind.LETTERED)
        wraps = overflows(current[-1], line) and (not bare or (in_sentences and bool(options)))
        if line.running:
            strays.append(line)
            continue
        if (
            not marked
            and (continues(current[-1], line) or wraps)
            and position - tail_start < 2 * _END_OF_FORM
        ):
            if options and not continues(current[-1], line) and not line.plain.startswith("I "):
                prose.doubt(line, name)
            current.append(line)
        elif marked or (bare and not (last and _ends_list(options, line, item))):
            options.append([line])
        elif not options:
            asking.append(line)
        elif last and (bare or len(options) >= len(item.codes) or position - tail_start >= _END_OF_FORM):
            break
        else:
            strays.append(line)
            continue
        tail_start = position + 1
    tail = body[tail_start:] if last else []
    prose.leave_out(line for line in strays if line not in tail)
    _check_options(options, item, name, question.head)
    texts = dict(zip(map(item.option_key, item.codes), map(prose.join, options), strict=True))
    return texts | {item.key: _question_text(asking, name, prose)}, tail


def _restore_repeated_options(singles: list[tuple[Question, Item]]) -> None:
    """An unmarked line that repeats is no page header if each question that has it would be short without it."""
    repeated = [line for question, _ in singles for line in question.body if line.running]
    spare = {
        line.plain
        for question, item in singles
        if sum(not (line.running or line.starts_mid_sentence) for line in question.body) >= len(item.codes)
        for line in question.body
    }
    for line in repeated:
        line.running = line.plain in spare


def _side_by_side(body: list[Line]) -> list[Line]:
    return [
        replace(line, text=cell, cells=[]) if "\t" in line.text else line
        for line in body
        for cell in line.text.split("\t")
        if cell
    ]


def _ends_list(options: list[list[Line]], line: Line, item: Item) -> bool:
    """Without bullets, only its spacing or its words set what follows a form apart from one more option."""
    if len(options) < 2 or any(line.plain == option[0].plain for option in options):
        return False
    set_apart = line.after_blank and not options[-1][0].after_blank
    return set_apart or len(options) >= len(item.codes) or bool(re.match(r"(?i)thank", line.plain))


def _check_options(options: list[list[Line]], item: Item, name: str, head: Line) -> None:
    if len(options) != len(item.codes):
        raise MisfitError(f"{name} has {count_of(len(options), 'option')}, not {len(item.codes)}", head)
    for lines, code in zip(options, item.codes, strict=True):
        printed = {lines[0].value, *lines[-1].cells} - {None, code}
        if printed:
            raise MisfitError(f"option {code} of {name} is printed with the code {printed.pop()}", lines[0])
