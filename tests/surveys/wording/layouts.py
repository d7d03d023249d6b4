"""What happens to a document on its way out of Word or a PDF viewer."""

import re
import textwrap

from surveys.markup import to_plain

PAGE_ENDS = {
    "a page number": "\n{page}\n",
    "code and date boxes": "\nPage {page} of 99\n\fParticipant ID ________\tDate: DD/MM/YYYY\n",
    "a running header": "Page {page}\nMEADOW trial booklet, edition 2",
    "a header alone": "\nMEADOW trial booklet, edition 2\n",
}


def unmarked(document):
    """As a PDF viewer gives it: no emphasis, no Markdown and no LaTeX."""
    document = re.sub(
        r"\$\\(?:Box|square)_\{?(\d)\}?(?: \\text\{ ([^}]*)\})?\$",
        lambda m: f"☐{m[1]} {m[2] or ''}",
        document,
    )
    document = re.sub(r"</?[biu]>|\*\*|(?<!\n)\*|\*(?! )", "", document)
    return re.sub(r"(?m)^ *(?:- |#+ )", "", document)


def as_markdown(document):
    return re.sub("</?b>", "**", document)


def flattened(document):
    return re.sub(r"[\t ]+", " ", document)


def without_blank_lines(document):
    return re.sub(r"\n\s*\n", "\n", document)


def double_spaced(document):
    return document.replace("\n", "\n\n")


def wrapped(document, width):
    lines = document.split("\n")
    return "\n".join(line if re.search(r"\t.*\t|\|", line) else _fill(line, width) for line in lines)


def paged(document, page_end, every):
    """Pages end wherever they are full, in the middle of an item too."""
    lines = document.split("\n")
    pages = ["\n".join(lines[start : start + every]) for start in range(0, len(lines), every)]
    return "".join(f"{text}\n{page_end.format(page=page)}\n" for page, text in enumerate(pages, 1))


def words_of(texts):
    """For comparing layouts that cannot carry emphasis or paragraphs."""
    return {key: " ".join(re.sub("[☐]", "", to_plain(text)).split()) for key, text in texts.items()}


def _fill(line, width):
    return textwrap.fill(line, width, expand_tabs=False, replace_whitespace=False, break_long_words=False)
