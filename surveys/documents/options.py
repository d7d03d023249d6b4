"""A question with its options listed beneath it."""

import re
from dataclasses import replace

from surveys.documents.checks import MisfitError, count_of
from surveys.documents.lines import Kind, Line
from surveys.documents.names import is_named
from surveys.documents.outline import Question
from surveys.documents.prose import Prose, continues, is_far_fetched, overflows
from surveys.instruments import Item, all_instruments

# This many lines of other text end the last question.
END_OF_FORM = 3


def question_text(lines: list[Line], name: str, prose: Prose) -> str:
    kept = lines[:1]
    for line in lines[1:]:
        if line.running:
            prose.leave_out([line])
        elif continues(kept[-1], line) and not is_far_fetched(kept[-1], line):
            kept.append(line)
        elif line.after_page_break and not kept[-1].is_too_full_for(line):
            prose.leave_out([line])
        else:
            if not (kept[-1].ends_sentence and kept[-1].is_too_full_for(line)):
                prose.doubt(line, name)
            kept.append(line)
    return prose.join(kept)


def read_options(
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
        if strays and strays[-1] is body[position - 1]:
            line = replace(line, after_blank=False, after_page_break=True)
        if not marked and (continues(current[-1], line) or wraps) and position - tail_start < 2 * END_OF_FORM:
            sure = continues(current[-1], line) or line.plain.startswith("I ")
            if options and (not sure or is_far_fetched(current[-1], line)):
                prose.doubt(line, name)
            current.append(line)
        elif marked or (bare and not (last and _ends_list(options, line, item))):
            options.append([line])
        elif not options:
            asking.append(line)
        elif last and (bare or len(options) >= len(item.codes) or position - tail_start >= END_OF_FORM):
            break
        else:
            strays.append(line)
            continue
        tail_start = position + 1
    tail = body[tail_start:] if last else []
    prose.leave_out(line for line in strays if line not in tail)
    _check_options(options, item, name, question.head)
    if bare and tail and not tail[0].after_blank:
        prose.doubt(options[-1][0], name)
    texts = dict(zip(map(item.option_key, item.codes), map(prose.join, options), strict=True))
    return texts | {item.key: question_text(asking, name, prose)}, tail


def restore_repeated_options(singles: list[tuple[Question, Item]]) -> None:
    """An unmarked line that repeats is an option, not a page header, if no question can spare it."""
    repeated = [line for question, _ in singles for line in question.body if line.running]
    spare = {
        line.plain
        for question, item in singles[:-1]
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
    is_title = any(is_named(instrument, line.plain) for instrument in all_instruments().values())
    return set_apart or is_title or len(options) >= len(item.codes) or bool(re.match("(?i)thank", line.plain))


def _check_options(options: list[list[Line]], item: Item, name: str, head: Line) -> None:
    if len(options) != len(item.codes):
        raise MisfitError(f"{name} has {count_of(len(options), 'option')}, not {len(item.codes)}", head)
    for lines, code in zip(options, item.codes, strict=True):
        if not lines[-1].cells and sum(bool(other[-1].cells) for other in options) == len(options) - 1 > 1:
            raise MisfitError(f"option {code} of {name} lacks the box or code that the others have", lines[0])
        printed = {lines[0].value, *lines[-1].cells} - {None, code}
        if printed:
            raise MisfitError(f"option {code} of {name} is printed with the code {printed.pop()}", lines[0])
