"""A document that does not fit is refused, and the refusal says where."""

import re
from dataclasses import replace
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import QolectError
from surveys.documents.checks import checked_texts
from surveys.documents.reader import read_document
from surveys.instruments import get_instrument
from tests.surveys.wording.documents import STYLES, damaged, own_texts, parts_of, typed

pytestmark = pytest.mark.one_database


def refusal(document):
    with pytest.raises(QolectError) as caught:
        read_document(document)
    return str(caught.value)


@pytest.mark.parametrize("key", ["pedsql_child", "chu9d", "sf36", "d15"])
def test_any_one_item_or_option_lost_or_doubled(wordings, key):
    styles = list(STYLES.values())
    # The real documents have the same structure as our own, so a sample of them is enough.
    step = 1 if wordings[key] == own_texts(key) else 7
    for turn, (name, parts) in islice(enumerate(damaged(key, wordings[key])), 0, None, step):
        # Each damage is tried in one layout, and neighbours in different ones.
        assert name in refusal(typed(key, wordings[key], styles[turn // 2 % len(styles)], parts))


@pytest.mark.parametrize(
    ("key", "old", "new", "message"),
    [
        ("chu9d", "☐ I am a bit sad.\n", "", "CHU9D: question 2 (sad) has 4 options, not 5 (line 26)."),
        ("chu9d", "I am a bit sad.", "I am pretty sad.", "The text for sad.4 repeats that for sad.3."),
        ("chu9d", "3. Does", "4. Does", "question 3 (pain)"),
        ("sf36", "\tYes\tNo", "\tNo\tYes", "“No” is the answer q4a.2, but stands as q4a.1."),
        (
            "sf36",
            "\tYes\tNo",
            "\tYes (2)\tNo (1)",
            "columns of question 4 (q4a to q4d) should have the codes",
        ),
        ("sf36", "\tYes\tNo", "\tMaybe\tYes\tNo", "question 4 (q4a to q4d) has 3 answer columns, not 2"),
        ("sf36", "☐ Excellent", "☐5 Excellent", "option 1 of question 1 (q1) is printed with the code 5"),
        ("pedsql_child", "\t0\t1\t2\t3\t4", "\t1\t2\t3\t4\t5", "(physical1) should have the codes 0 to 4"),
        (
            "pedsql_child",
            "Over the <b>last month</b>, how often was this tricky for you ...",
            "",
            "stem is missing",
        ),
        ("pedsql_child", "(ages 8-12)", "(ages 13-18)", "the version for ages 13-18"),
        ("pedsql_parent", "(ages 8-12)", "(ages 5 to 7)", "the version for ages 5-7"),
        ("pedsql_child", "CHILD REPORT (ages 8-12)", "TEEN REPORT", "the version for teen"),
        ("pedsql_child", "CHILD REPORT", "PARENT REPORT", "child report or the parent report"),
    ],
)
def test_what_is_wrong_is_named(key, old, new, message):
    assert message in refusal(typed(key).replace(old, new))


@pytest.mark.parametrize("style", ["tabs", "flattened", "Word with auto-numbers", "one cell to a line"])
def test_sf36_version_2(wordings, style):
    parts = {part.key: part for part in parts_of("sf36", wordings["sf36"])}
    parts |= {key: replace(parts[key], options=parts["q10"].options) for key in ("q4", "q5", "q9")}
    message = refusal(typed("sf36", wordings["sf36"], STYLES[style], parts.values()))
    assert "question 4 (q4a to q4d)" in message
    assert "version 2" in message


def test_swapped_items_that_keep_their_numbers():
    parts = parts_of("d15", own_texts("d15"))
    parts[6], parts[7] = parts[7], parts[6]
    assert "question 7 (speech) is out of order" in refusal(typed("d15", parts=parts))


def test_15d_cut_short_after_nine_questions_is_not_taken_for_chu9d():
    assert re.match(
        r"15D: .*question 10 \(mental\)", refusal(typed("d15", parts=parts_of("d15", own_texts("d15"))[:9]))
    )


def test_the_next_forms_title_does_not_stand_in_for_a_lost_option():
    parts = parts_of("chu9d", own_texts("chu9d"))
    parts[-1].options.pop()
    first = typed("chu9d", own_texts("chu9d") | {"notice": ""}, STYLES["bullets lost"], parts)
    assert "question 9 (activities) has 4 options" in refusal(first + typed("d15"))


@pytest.mark.parametrize(
    "document",
    [
        "",
        "Notes on PedsQL\n\n" + "".join(f"{step}. Do step {'x' * step}\n" for step in range(1, 9)),
        "".join(f"{n}. Topic {'x' * n}\n" + "".join(f"☐ Level {c}x\n" for c in "abcde") for n in range(1, 6)),
    ],
    ids=["empty", "a list of steps", "another questionnaire"],
)
def test_what_is_no_known_questionnaire_gives_nothing(document):
    assert read_document(document) == []


SCRAPS = [
    "",
    "1.",
    "0",
    "a.",
    "☐",
    "\t",
    "|",
    "**",
    "<b>",
    "-",
    "©",
    "2. X",
    "Example",
    "Yes\tNo",
    "1 2",
    "x-",
]


@given(
    st.sampled_from(["pedsql_child", "chu9d", "sf36"]),
    st.sampled_from(list(STYLES)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(SCRAPS)), min_size=1, max_size=4),
)
def test_a_mangled_document_is_read_whole_or_refused(key, style, edits):
    lines = typed(key, style=STYLES[style]).split("\n")
    for where, lost, scrap in edits:
        start = int(where * len(lines))
        lines[start : start + lost] = [scrap]
    try:
        readings = read_document("\n".join(lines))
    except QolectError:
        return
    assert all(set(each.instrument.required_wording_keys) <= each.texts.keys() for each in readings)


@pytest.mark.parametrize(
    ("key", "texts"),
    [
        ("chu9d", {"worried": "Sad", "sad": "Worried"}),
        ("d15", {"see": "HEARING", "hear": "VISION"}),
        ("pedsql_parent", {"emotional.heading": "Social life", "social.heading": "Emotional life"}),
    ],
)
def test_headings_that_have_changed_places_are_refused(key, texts):
    instrument, (one, other) = get_instrument(key), texts
    with pytest.raises(QolectError, match=f"belongs to {other}, but stands as {one}"):
        checked_texts(instrument, dict(instrument.practice) | texts)
