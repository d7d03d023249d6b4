"""The answer labels above a grid, and the rows beneath them."""

import re
from dataclasses import dataclass, replace

from surveys.documents.checks import MisfitError, count_of
from surveys.documents.lines import Kind, Line, label_words, words
from surveys.documents.marks import BOX, cut
from surveys.documents.prose import Prose, continues, is_far_fetched, overflows, quote
from surveys.instruments import Item
from surveys.markup import to_plain

_CODES = rf"[\s\d()\[\]={BOX}]*"
_CELL_BREAK = re.compile(r"\t| {2,}")


@dataclass
class Header:
    labels: list[str]
    # The lines above the labels, with any words that stand to their left.
    above: list[Line]


def read_header(lines: list[Line], item: Item, *, name: str, has_heading: bool, prose: Prose) -> Header:
    """`lines` are all those between the question, or the grid before, and the first row."""
    found = _by_known_labels(lines, item) or _by_cells(lines, item, has_heading)
    if found is None:
        raise MisfitError(
            f"{name} should have {len(item.codes)} answer columns ({'; '.join(item.labels)}), and they "
            "were not found. If they are worded differently, part them with tabs"
        )
    labels, first, start = found
    corner = _trimmed(first, start)
    extra = [cell for cell in _CELL_BREAK.split(corner.text) if words(cell)]
    own_cells = 1 if has_heading or first.kind == Kind.NUMBERED or corner.ends_sentence else 0
    if len(extra) > own_cells and "\t" in first.whole:
        labels = extra[own_cells:] + labels
    if len(labels) != len(item.codes):
        raise MisfitError(
            f"{name} has {count_of(len(labels), 'answer column')}, not {len(item.codes)}", first
        )
    above = lines[: lines.index(first)] + ([corner] if extra else [])
    repeats = above and set(words(above[-1].text)[-1:]) & set(words(" ".join(labels)))
    if (extra and not own_cells) or (repeats and not above[-1].ends_sentence):
        raise MisfitError(f"{name} has more than {len(item.codes)} answer columns", first)
    printed = re.sub(r"\D", "", to_plain(first.whole)[start:])
    if not re.fullmatch("".join(f"{code}?" for code in item.codes), printed):
        raise MisfitError(f"the columns of {name} should have the codes {item.code_range} in order", first)
    return Header([prose.mend_label(_without_code(label)) for label in labels], above)


def read_row(lines: list[Line], item: Item, *, name: str, prose: Prose) -> tuple[str, list[Line]]:
    """A row's text, and the lines after it."""
    row: list[Line] = lines[:1]
    rest: list[Line] = []
    ends_at = next((line for line in lines[:8] if line.is_row and not _is_labels(line)), None)
    for line in lines[1:]:
        before_its_cells = ends_at is not None and ends_at not in row and line.kind == Kind.TEXT
        if line.running or not (before_its_cells or all(other.running for other in rest)):
            rest.append(line)
        elif continues(row[-1], line) or (before_its_cells and line is ends_at):
            if is_far_fetched(row[-1], line):
                prose.doubt(line, name)
            row.append(line)
        elif overflows(row[-1], line) and (before_its_cells or re.match("I |[A-Z]+ [a-z]", line.plain)):
            row.append(line)
            if not line.plain.startswith("I "):
                prose.doubt(line, name)
        else:
            rest.append(line)
    cells = [cell for line in row for cell in line.cells]
    if cells and len(cells) != len(item.codes):
        raise MisfitError(f"{name} has {count_of(len(cells), 'option')}, not {len(item.codes)}", lines[0])
    if any(cell is not None for cell in cells) and tuple(cells) != item.codes:
        raise MisfitError(f"{name} should have the codes {item.code_range} in order", lines[0])
    return prose.join(row), rest


def pass_over_between_rows(lines: list[Line], labels: list[str], *, name: str, prose: Prose) -> None:
    """A new page may repeat the labels, but a further row or option is a misfit."""
    repeated = set(words(" ".join(labels)))
    for line in lines:
        if repeated.issuperset(words(line.whole)):
            continue
        if line.is_row or line.kind != Kind.TEXT:
            raise MisfitError(f"{quote(line)} follows {name}, and fits no item", line)
        prose.leave_out([line])


def _by_known_labels(lines: list[Line], item: Item) -> tuple[list[str], Line, int] | None:
    """Where the cells have run together, only the labels' usual words can part them."""
    lines = [line for line in lines if not line.running]
    text = "\n".join(line.whole for line in lines)
    spelt = (r"[\s,]+".join(r"(?:-\s*|['’])?".join(word) for word in words(label)) for label in item.labels)
    pattern = "".join(rf"(?<![^\W\d])({label})(?![^\W\d]){_CODES}" for label in spelt)
    match = re.search(rf"(?:(?<!\S)\(?\d[\s)=]+)?{pattern}\Z", to_plain(text), re.IGNORECASE)
    if match is None:
        return None
    labels = [cut(text, *match.span(group)) for group in range(1, len(item.labels) + 1)]
    before = to_plain(text)[: match.start()]
    return labels, lines[before.count("\n")], len(before.rpartition("\n")[2])


def _by_cells(lines: list[Line], item: Item, has_heading: bool) -> tuple[list[str], Line, int] | None:
    rows = {
        line: [cell for cell in _CELL_BREAK.split(line.whole) if words(_without_code(cell))] for line in lines
    }
    headers = [
        line
        for line, cells in rows.items()
        if len(cells) > 1 and (line.kind == Kind.TEXT or "\t" in line.text)
    ]
    headers = [line for line in headers if not line.running or len(rows[line]) >= len(item.codes)]
    if not headers:
        return None
    line = headers[-1]
    if any(not after.running for after in lines[lines.index(line) + 1 :]) or len(headers) > 1:
        return None
    own_cell = not line.whole.startswith(("\t", "  ")) and (has_heading or line.kind == Kind.NUMBERED)
    labels = rows[line][own_cell:]
    start = line.whole.index(
        labels[0], line.whole.index(rows[line][0]) + len(rows[line][0]) if own_cell else 0
    )
    return labels, line, len(to_plain(line.whole[:start]))


def _is_labels(line: Line) -> bool:
    return (
        line.kind == Kind.TEXT
        and len(words(line.text)) > 5
        and label_words().issuperset(words(line.text)[-5:])
    )


def _without_code(label: str) -> str:
    match = re.fullmatch(rf"{_CODES}(.*?)(?:\s*[(\[]\d[)\]]|\s+\d|\s*{BOX})*\s*", to_plain(label), re.DOTALL)
    return cut(label, *match.span(1)) if match else label


def _trimmed(line: Line, end: int) -> Line:
    """The line up to this place, without its number."""
    start = to_plain(line.whole).find(to_plain(line.text)) if line.kind == Kind.NUMBERED else 0
    return replace(line, text=cut(line.whole, start, end).strip(), cells=[])
