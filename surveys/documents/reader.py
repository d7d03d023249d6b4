"""From a document's text to the wording of each instrument in it."""

from itertools import takewhile

from core.errors import QolectError
from surveys.documents.checks import MisfitError, ParsedWording, checked_texts
from surveys.documents.identity import check_version, has_sections, identify, is_version_2
from surveys.documents.layout import Notice, read_lines
from surveys.documents.lines import Kind, Line
from surveys.documents.opening import read_opening
from surveys.documents.outline import Run, outline
from surveys.documents.prose import Prose
from surveys.documents.questions import fit_questions, fit_sections
from surveys.instruments import Instrument

# An unknown numbered list this short, with no options, is part of the instructions.
_LONGEST_LIST_OF_INSTRUCTIONS = 6


def read_document(document: str) -> list[ParsedWording]:
    """Empty if it holds no questionnaire that Qolect knows. One that does not fit is refused."""
    lines, notices = read_lines(document)
    opening, runs = outline(lines)
    readings: list[ParsedWording] = []
    prose = Prose(lines)
    while runs:
        found = identify(opening, runs)
        if found is None:
            opening = _pass_over(opening, runs.pop(0), prose)
            continue
        instrument, own = found
        del runs[: len(own)]
        texts, opening = _read_form(instrument, opening, own, prose)
        # A notice at the foot of the last page comes before any word of the next form.
        end = (opening or [runs[0][0].head])[0].number if runs else float("inf")
        texts["notice"] = _notice([notice for notice in notices if notice.number < end])
        notices = [notice for notice in notices if notice.number >= end]
        if not runs:
            prose.leave_out(opening)
        readings.append(ParsedWording(instrument, checked_texts(instrument, texts), notes=prose.report()))
        prose, opening = Prose(lines), opening if runs else []
    if readings:
        prose.leave_out(opening)
        readings[-1].notes += prose.report()
    return readings


def _read_form(
    instrument: Instrument, opening: list[Line], runs: list[Run], prose: Prose
) -> tuple[dict[str, str], list[Line]]:
    version_2 = is_version_2(instrument, opening, runs[0])
    other_version = " This looks like version 2, and Qolect has version 1." if version_2 else ""
    try:
        check_version(instrument, opening)
        if has_sections(instrument):
            fit = fit_sections(instrument, opening, runs, prose)
        else:
            fit = fit_questions(instrument, opening, runs[0], prose)
    except MisfitError as misfit:
        raise QolectError(f"{instrument.name}: {misfit}{other_version}") from None
    if other_version:
        raise QolectError(f"{instrument.name}:{other_version}")
    among_questions = (line for run in runs for question in run for line in question.body)
    headers = {line.plain for line in among_questions if line.running and line not in fit.tail}
    texts = read_opening(fit.opening, has_stem=has_sections(instrument), page_headers=headers, prose=prose)
    if not texts["title"]:
        texts["title"] = instrument.name
        prose.notes.append(f"The document has no title, so “{instrument.name}” is used.")
    return texts | fit.texts, fit.tail


def _pass_over(opening: list[Line], run: Run, prose: Prose) -> list[Line]:
    """What is left to open the next form, after questions that are no instrument's."""
    lines = [line for question in run for line in question.lines]
    if len(run) <= _LONGEST_LIST_OF_INSTRUCTIONS and not any(q.marked or q.is_row for q in run[:-1]):
        return opening + lines
    own = takewhile(lambda line: line.kind != Kind.TEXT or line.starts_mid_sentence, run[-1].lines)
    end = lines.index(run[-1].head) + len(list(own))
    prose.leave_out(opening + lines[:end])
    return lines[end:]


def _notice(notices: list[Notice]) -> str:
    return "\n".join(dict.fromkeys(notice.text for notice in notices))
