"""Finds the numbered questions in a document, and which of them belong to one form."""

from dataclasses import dataclass, field

from surveys.documents.lines import Kind, Line

_MARKED = (Kind.NUMBERED, Kind.LETTERED, Kind.OPTION)
# The most options that a question is taken to have, and the most rows of a later grid.
_LONGEST_LIST = 6


@dataclass
class Question:
    """A numbered line and all that follows it, up to the next."""

    head: Line
    body: list[Line] = field(default_factory=list)

    @property
    def number(self) -> int:
        return self.head.value or 0

    @property
    def lines(self) -> list[Line]:
        return [self.head, *self.body]

    @property
    def marked(self) -> list[Line]:
        return [line for line in self.body if line.kind in _MARKED]

    @property
    def is_row(self) -> bool:
        return self.head.is_row or any(line.is_row and line.kind == Kind.TEXT for line in self.body[:3])


# Questions whose numbers run on from one another.
Run = list[Question]


def outline(lines: list[Line]) -> tuple[list[Line], list[Run]]:
    """The lines before the first question, and the runs of questions."""
    opening: list[Line] = []
    questions: list[Question] = []
    marked = [line for line in lines if line.kind in _MARKED]
    ahead = {line: marked[place + 1 : place + 6] for place, line in enumerate(marked)}
    for line in lines:
        if line.kind == Kind.NUMBERED and not (questions and _is_option(line, ahead[line], questions)):
            questions.append(Question(line))
        else:
            (questions[-1].body if questions else opening).append(line)
    runs: list[Run] = []
    for question in questions:
        if runs and not _restarts(question, runs[-1][-1]):
            runs[-1].append(question)
        else:
            runs.append([question])
    return opening, runs


def is_later_grid(run: Run) -> bool:
    return len(run) <= _LONGEST_LIST


def _restarts(question: Question, before: Question) -> bool:
    # A run that starts at 2 has lost its first question.
    return (question.number == 1 and before.number > 1) or (question.number == 2 and before.number > 3)


def _is_option(line: Line, ahead: list[Line], questions: list[Question]) -> bool:
    """Word numbers options just as it numbers questions, so the numbers around it have to tell."""
    question, value = questions[-1], line.value or 0
    if line.style.startswith("(") and line.style != question.head.style:
        return True
    if line.is_row or question.head.is_row:
        return False
    same_style = line.style == question.head.style
    earlier = questions[-2].marked if len(questions) > 1 else []
    if not question.marked:
        if value == 1:
            is_first = len(questions) == 1 or _restarts(question, questions[-2])
            return (is_first or bool(earlier)) and line.plain != question.head.plain
        # A list that starts at 2 has lost its first option.
        if question.number == 1:
            return value == 2 and [later.value for later in ahead] == [3, 4, 5, 2, 1]
        return value == 2 and (not same_style or bool(earlier))
    last = question.marked[-1]
    if last.kind != Kind.NUMBERED or last.style != line.style or not 0 <= value - (last.value or 0) <= 2:
        return False
    opens_list = bool(ahead) and (ahead[0].kind != Kind.NUMBERED or (ahead[0].value or 0) < min(value, 3))
    return not (same_style and 0 <= value - question.number <= 2 and opens_list)
