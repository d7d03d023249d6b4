"""The four documents that a study really holds, as they are and as other programs would give them."""

import re

import pytest

from core.errors import QolectError
from surveys.documents.reader import read_document
from surveys.documents.sources import Source, gather, read_sources
from surveys.markup import to_plain
from tests.surveys.wording.conftest import read
from tests.surveys.wording.layouts import (
    PAGE_ENDS,
    double_spaced,
    flattened,
    paged,
    unmarked,
    without_blank_lines,
    words_of,
    wrapped,
)

pytestmark = pytest.mark.one_database

FILES = {"pedsql_child": "pedsql", "pedsql_parent": "pedsql", "chu9d": "chu9d", "sf36": "sf36", "d15": "15d"}
COPIES = {
    "no marks": unmarked,
    "flattened": lambda text: without_blank_lines(flattened(unmarked(text))),
    "double spaced": double_spaced,
    "other bullets": lambda text: re.sub(r"(?m)^( *)- (o )?", r"\1• ", text),
    "other boxes": lambda text: unmarked(text).replace("()", "[ ]").replace("☐", "❑").replace("\no ", "\n○ "),
    "wrapped with its marks": lambda text: wrapped(text, 70),
    **{f"wrapped at {n}": lambda text, n=n: wrapped(flattened(unmarked(text)), n) for n in (42, 60, 85)},
    **{
        name: lambda text, end=end: paged(wrapped(unmarked(text), 64), end, 13)
        for name, end in PAGE_ENDS.items()
    },
}


def test_the_folder_gives_every_expected_text_and_nothing_is_in_doubt(shared, expected):
    readings, passed_over = read_sources(
        gather([shared / "questionnaires"]), language="", default_language="en"
    )
    texts = {
        (each.instrument.key, key): to_plain(text) for each in readings for key, text in each.texts.items()
    }
    assert {key: texts[key] for key in expected} == expected
    assert [each.source for each in readings] == [f"{name}.txt" for name in FILES.values()]
    assert [each.notes for each in readings] == [[]] * 5
    assert [message.split(". ")[0] for message in passed_over] == ["Passed over expected.csv"]


def test_every_word_before_the_first_question_is_kept_in_order(real_documents, real_wordings):
    def letters(text):
        return re.sub(r"[\W_]|TM", "", text)

    openings = {
        "pedsql_child": r"PedsQL.*?(?=ABOUT MY)",
        "pedsql_parent": r"(?<=\n)PedsQL(?!.*PedsQL).*?(?=PHYSICAL)",
        "chu9d": r"Child.*?(?=\n1\.)",
        "sf36": r"Quality.*?(?=\n1\.)",
        "d15": r"Follow.*?(?=Question 1)",
    }
    for key, pattern in openings.items():
        printed = re.search(pattern, unmarked(real_documents[FILES[key]]), re.DOTALL)[0]
        printed = re.sub(r"\b(?:DIRECTIONS|Instructions|Example|o|b)\b", "", printed)
        kept = [real_wordings[key].get(part, "") for part in ("title", "instructions", "example", "stem")]
        assert letters(to_plain(" ".join(kept))) == letters(printed)


def test_recall_periods_emphasis_example_and_notice_go_where_they_belong(real_wordings):
    child, parent, chu9d, sf36, d15 = map(real_wordings.get, FILES)
    assert all(each["stem"].startswith("In the past <b>ONE month</b>,") for each in (child, parent))
    assert child["title"].endswith("CHILD REPORT (ages 8-12)")
    assert parent["physical.heading"] == "PHYSICAL FUNCTIONING (problems with...)"
    assert "\n<b>1</b> if it is <b>almost never</b>" in child["instructions"]
    assert "<b>today</b>" in chu9d["instructions"]
    assert re.findall("[☐☑]", chu9d["example"]) == list("☐☐☐☑☐")
    assert chu9d["notice"] == "© The University of Sheffield 18.01.2008"
    assert "<u>your health now limit you</u>" in sf36["q3"]
    assert sf36["q3i"] == "Walking <b>one block</b>"
    assert "present status" in d15["instructions"]
    assert not any("notice" in each for each in (child, parent, sf36, d15))


@pytest.mark.parametrize("copy", COPIES)
def test_another_copy_gives_the_same_words(real_documents, real_wordings, copy):
    found = {
        key: texts for text in real_documents.values() for key, texts in read(COPIES[copy](text)).items()
    }
    assert {key: words_of(found[key]) for key in found} == {
        key: words_of(real_wordings[key]) for key in FILES
    }


@pytest.mark.parametrize("order", ["pedsql chu9d sf36 15d", "15d sf36 chu9d pedsql", "sf36 pedsql 15d chu9d"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_all_in_one_file_from_windows(real_documents, real_wordings, order, encoding):
    text = "\n".join(real_documents[name] for name in order.split()).replace("\n", "\r\n")
    readings, _ = read_sources([Source("all.txt", text.encode(encoding))], language="", default_language="en")
    assert {each.instrument.key: each.texts for each in readings} == real_wordings


@pytest.mark.parametrize("name", ["pedsql", "chu9d", "sf36", "15d"])
def test_no_line_of_an_item_can_be_lost_unnoticed(real_documents, name):
    lines = real_documents[name].split("\n")
    first = next(place for place, line in enumerate(lines) if re.match(r"(- |Question )?1[. ] ?[A-Z]", line))
    of_items = r"\s*(- (?!\W*\d\*)|\$|## \d|\d+\.|[a-j]\.|Question)"
    places = [place for place in range(first, len(lines)) if re.match(of_items, lines[place])]
    assert len(places) > 40
    for place in places:
        with pytest.raises(QolectError, match=r"(question|item) "):
            read_document("\n".join(lines[:place] + lines[place + 1 :]))


def test_the_shared_notes_about_the_instruments_are_no_questionnaire(shared):
    assert read_document((shared / "scoring.md").read_text("utf-8")) == []
