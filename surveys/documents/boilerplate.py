"""What a page carries besides its questions: boxes for a code and date, page numbers and the notice."""

import re

_PAGE_NUMBER = r"(?:page|p\.) ?\d+(?: ?(?:of|/) ?\d+)?|\d+ ?(?:of|/) ?\d+|[-–] ?\d+ ?[-–]"
_FIELD = (
    r"(?:(?:participant|patient|subject|study|trial|site|centre|center|screening|child|today)(?:['’]s)? )*"
    r"(?:id|code|number|no\.|name|initials|date(?: of \w+| completed)?)(?: ?(?:#|no\.|number))?"
    r"|(?:visit|site|centre|center|participant)(?= ?:)"
)
_BLANK = r"[\s_.:/|☐=*–—-]|\b(?:d{1,2}|m{1,3}|y{1,4})\b|[()]"
_BOILERPLATE = re.compile(
    rf"(?:{_BLANK}|{_FIELD}|{_PAGE_NUMBER})++"
    r"|\d{2,3}|\(?(?:please )?(?:turn (?:over|the page)|continued?(?: overleaf| on \w+ page)?|p\.?t\.?o)[.)]*"
    r"|(?:https?://|www\.)\S+",
    re.IGNORECASE,
)
_FOOTER = re.compile(r"\bpage \d+ ?(?:of|/) ?\d+|\bpage \d+$|^page \d+\b", re.IGNORECASE)
# A trial's documents carry a version and its date at the foot of each page.
_EDITION = re.compile(r"\b(?:v|version) ?\d[\d.]*\b[^()]{0,25}\b(?:19|20)\d\d\W*$", re.IGNORECASE)
_NOTICE = re.compile(
    r"^(?:©|copyright\b|\(c\) ?\d{4})|© ?\d{4}|copyright ©|all rights reserved", re.IGNORECASE
)


def is_boilerplate(plain: str) -> bool:
    # Boxes alone are a grid's cells, and a last word in lower case ends a wrapped sentence.
    if re.fullmatch(r"[\s☐]+|[a-z]*[.:)]*", plain):
        return False
    return bool(_BOILERPLATE.fullmatch(plain) or _FOOTER.search(plain) or _EDITION.search(plain))


def is_notice(plain: str) -> bool:
    return bool(_NOTICE.search(plain))


def without_page_number(notice: str) -> str:
    return _FOOTER.sub("", notice).strip(" |–-")
