"""Questionnaires written for the tests, and the ways in which a page of one can be typed out."""

from dataclasses import dataclass, field, replace
from string import ascii_lowercase

from surveys.documents.identity import has_sections
from surveys.documents.questions import printed_questions
from surveys.instruments import Item, get_instrument

KEY = "\n".join(
    f"<b>{code}</b> if it happens <b>{label}</b>"
    for code, label in enumerate(["not once", "rarely", "now and then", "a lot", "all along"])
)
OPENINGS = {
    "pedsql_child": {
        "title": "PedsQL trial copy CHILD REPORT (ages 8-12)",
        "instructions": f"Here are some things that children find tricky. Ring a number:"
        f"\n\n{KEY}\n\nTake your time.",
        "stem": "Over the <b>last month</b>, how often was this tricky for you ...",
    },
    "pedsql_parent": {
        "title": "PedsQL trial copy PARENT REPORT (ages 8-12)",
        "instructions": f"Here are some things that <b>your child</b> may find hard. Ring a number:\n\n{KEY}",
        "stem": "Over the <b>last month</b>, how often was this hard for your child ...",
    },
    "chu9d": {
        "title": "Nine things about your day",
        "instructions": "Tell us how <b>today</b> is going. Look at every answer, "
        "and then mark the one that is most true.\n\n"
        "Mark just <b>one</b> box each time.",
        "example": "My tummy is rumbling, so I mark the middle box.\n\nHungry\n\n"
        "☐ I am full\n☑ I could eat something\n☐ I am starving\n\nNow it is your turn.",
        "notice": "© 2031 The Example Trust for the Study of Everyday Life. All rights reserved.",
    },
    "sf36": {
        "title": "Your health and daily life",
        "instructions": "We would like <u>your own</u> view. If no answer fits exactly, take the nearest.",
        "q7": "Over the <u>last 4 weeks</u>, how strong was any <u>pain in</u> your <b><u>own body</u></b>?",
    },
    "d15": {
        "title": "Health now (15D©)",
        "instructions": "Put a cross (x) by the line that is nearest to you. Go through all 15 in this way.",
    },
}


def own_texts(key):
    """The practice items under an opening of their own."""
    texts = {
        name: text for name, text in get_instrument(key).practice.items() if name not in ("stem", "example")
    }
    return texts | OPENINGS[key]


@dataclass(frozen=True)
class Style:
    question: str = "{n}. {text}"
    option: str = "☐ {text}"
    row: str = "{n}. {text}"
    # What stands in a grid's cells, and how cells are parted.
    cell: str = "{code}"
    label: str = "{text}"
    between_cells: str = "\t"
    edge: str = ""
    between_options: str = "\n"
    between_parts: str = "\n\n"
    bullet: str = ""
    tick: str = "☑"


STYLES = {
    "tabs": Style(),
    "Word with auto-numbers": Style(
        question="{n}.\t{text}", option="{code}.\t{text}", row="{n}.\t{text}", cell=""
    ),
    "Word with symbol boxes": Style(
        question="{n})\t{text}",
        option="\uf0a8\t{text}",
        row="{n})\t{text}",
        cell="\uf0a8",
        between_parts="\n",
    ),
    "Word with lettered options": Style(option="{letter})\t{text}", cell="☐{code}", bullet="•\t"),
    "one cell to a line": Style(option="o\t{text}", between_cells="\n", tick="þ"),
    "flattened": Style(option="{code} ( ) {text}", between_cells=" ", between_parts="\n", tick="b"),
    "flattened with boxes": Style(
        option="□{code} {text}", between_cells=" ", cell="□", label="{text} ({code})"
    ),
    "spaced out": Style(option="   [ ] {text}", between_cells="    ", cell="[ ]", tick="[x]"),
    "pipe tables": Style(
        question="### {n}. {text}", option="* {text}", between_cells=" | ", edge="|", cell=" ", bullet="- "
    ),
    "LaTeX boxes": Style(question="- {n}. {text}", option=r"  - $\square_{code}$  {text}", cell=""),
    "side by side": Style(option="☐{code} {text}", between_options="  ", between_cells=" "),
    "question word": Style(
        question="Question {n} {text}", option="- {code} () {text}", between_options="\n\n"
    ),
    "codes on the right": Style(question="Q{n}: {text}", option="{text} ........ {code}"),
    "bullets lost": Style(option="{text}", cell="", between_cells=" "),
}


@dataclass
class Part:
    """An item with its options, or a grid with its labels and rows."""

    key: str
    number: int | None
    text: str
    # Code and text.
    options: list
    # Key, number or letter, and text.
    rows: list = field(default_factory=list)


def parts_of(key, texts):
    instrument = get_instrument(key)
    sections = has_sections(instrument)
    parts = []
    for number, part in enumerate(instrument.sections if sections else printed_questions(instrument), 1):
        first = part if isinstance(part, Item) else part.items[0]
        options = [(code, texts[first.option_key(code)]) for code in first.codes]
        marks = range(1, 9) if sections else ascii_lowercase
        items = () if isinstance(part, Item) else part.items
        rows = [(item.key, mark, texts[item.key]) for mark, item in zip(marks, items, strict=False)]
        text = texts[part.heading_key if sections else part.key]
        parts.append(Part(part.key, None if sections else number, text, options, rows))
    return parts


def typed(key, texts=None, style=STYLES["tabs"], parts=None):
    texts = texts or own_texts(key)
    instructions = texts.get("instructions", "")
    instructions = "\n".join(
        style.bullet * line.startswith("<b>") + line for line in instructions.split("\n")
    )
    example = texts.get("example", "").replace("☑", style.tick)
    blocks = [texts["title"], instructions, example and f"Example\n\n{example}", texts.get("stem")]
    blocks += [_typed_part(part, style) for part in parts or parts_of(key, texts)]
    document = "\n\n".join(filter(None, [*blocks, texts.get("notice")]))
    return document.replace("\n\n", style.between_parts) + "\n"


def _typed_part(part, style):
    lines = [style.question.format(n=part.number, text=part.text)] if part.number else []
    if not part.rows:
        options = (
            style.option.format(code=code, letter=ascii_lowercase[code - 1], text=text)
            for code, text in part.options
        )
        return "\n".join([*lines, style.between_options.join(options)])
    labels = [style.label.format(code=code, text=text) for code, text in part.options]
    cells = [style.cell.format(code=code) for code, _ in part.options]
    table = [["" if part.number else part.text, *labels]]
    table += [["---"] * len(table[0])] if style.edge else []
    table += [[style.row.format(n=mark, text=text), *cells] for _, mark, text in part.rows]
    return "\n".join([*lines, *(style.edge + style.between_cells.join(row) + style.edge for row in table)])


def damaged(key, texts):
    """Each way of losing or doubling one item or option, with the key that the refusal must name."""
    whole = parts_of(key, texts)
    for place, part in enumerate(whole):

        def with_part(*parts, place=place):
            return [*whole[:place], *parts, *whole[place + 1 :]]

        if part.number:
            yield part.key, with_part()
            yield part.key, with_part(part, part)
        for position, row in enumerate(part.rows):
            for rows in _without_and_twice(part.rows, position):
                yield row[0], with_part(replace(part, rows=rows))
        for position in range(len(part.options)):
            for options in _without_and_twice(part.options, position):
                yield part.key, with_part(replace(part, options=options))


def _without_and_twice(entries, position):
    return entries[:position] + entries[position + 1 :], entries[: position + 1] + entries[position:]
