"""However a questionnaire is typed out, it gives the same wording."""

import re

import pytest

from surveys.documents.reader import read_document
from tests.surveys.wording.conftest import read
from tests.surveys.wording.documents import STYLES, own_texts, typed
from tests.surveys.wording.layouts import PAGE_ENDS, as_markdown, paged, words_of, wrapped

pytestmark = pytest.mark.one_database


def assert_same_words(found, wordings):
    assert {key: words_of(texts) for key, texts in found.items()} == {
        key: words_of(texts) for key, texts in wordings.items()
    }


def notes_on(document):
    return [note for reading in read_document(document) for note in reading.notes]


def test_emphasis_paragraphs_and_lists_come_through_whole(wordings):
    for key, texts in wordings.items():
        assert read(typed(key, texts)) == read(as_markdown(typed(key, texts))) == {key: texts}


@pytest.mark.parametrize("style", STYLES)
def test_all_five_in_one_file(wordings, style):
    document = "\n".join(typed(key, texts, STYLES[style]) for key, texts in wordings.items())
    assert_same_words(read(document), wordings)


@pytest.mark.parametrize("style", ["Word with auto-numbers", "flattened", "side by side", "LaTeX boxes"])
def test_wrapped_lines(wordings, style):
    for key, texts in wordings.items():
        assert_same_words(read(wrapped(typed(key, texts, STYLES[style]), 50)), {key: texts})


@pytest.mark.parametrize("page_end", PAGE_ENDS)
@pytest.mark.parametrize("style", ["tabs", "flattened with boxes"])
def test_pages_that_end_in_the_middle_of_an_item(wordings, style, page_end):
    for key, texts in wordings.items():
        document = paged(wrapped(typed(key, texts, STYLES[style]), 90), PAGE_ENDS[page_end], 16)
        assert_same_words(read(document), {key: texts})


def test_a_page_header_in_lower_case_does_not_finish_an_option():
    document = paged(typed("chu9d"), "Page {page}\nMEADOW trial\nday month year", 22)
    assert_same_words(read(document), {"chu9d": own_texts("chu9d")})
    assert any("“day month year”, was left out" in note for note in notes_on(document))


def test_a_new_page_may_repeat_a_grids_labels():
    document = typed("sf36")
    labels = re.search(r"(?m)^\tAll of.*\n", document)[0]
    assert read(document.replace("e. I had plenty", f"\nPage 2\n{labels}e. I had plenty")) == read(document)


def test_pedsql_numbered_straight_through():
    numbers = iter(range(1, 24))
    document = re.sub(r"(?m)^\d\.", lambda _: f"{next(numbers)}.", typed("pedsql_child"))
    assert read(document) == {"pedsql_child": own_texts("pedsql_child")}


def test_numbered_instructions_are_not_questions():
    texts = own_texts("d15") | {"instructions": "1. Use a pen.\n2. Take your time."}
    assert read(typed("d15", texts)) == {"d15": texts}


def test_labels_in_another_language_are_read_from_their_cells():
    labels = ["Nunca", "Casi nunca", "A veces", "A menudo", "Casi siempre"]
    texts = own_texts("pedsql_parent")
    texts |= {key: labels[int(key[-1])] for key in texts if re.search(r"\.\d$", key)}
    assert read(typed("pedsql_parent", texts)) == {"pedsql_parent": texts}


def test_a_script_without_capitals():
    texts = {key: f"نص {'ب' * place}." for place, key in enumerate(own_texts("d15"), 1)} | {"title": "عنوان"}
    assert read(typed("d15", texts)) == {"d15": texts}


def test_a_word_broken_by_a_column_or_a_line_is_made_whole():
    document = typed("pedsql_child").replace("Sometimes", "Some-times")
    document = document.replace("Things frighten me.", "Things frighten other chil-\ndren and me.")
    texts = read(document)["pedsql_child"]
    assert (texts["school5.2"], texts["emotional1"]) == (
        "Sometimes",
        "Things frighten other children and me.",
    )


def test_a_hyphen_that_may_be_the_words_own_is_kept_and_pointed_out():
    document = typed("d15").replace("I stay in bed and", "I am house-\nbound and")
    assert read(document)["d15"]["move.5"].startswith("I am house-bound and")
    assert [note.partition(" was ")[2] for note in notes_on(document)] == ["read as “house-bound”."]


def test_other_markup_stays_text_but_italics_are_dropped():
    document = typed("chu9d").replace(
        "Are you sad today?", "<i>Are</i> *you* <script>x</script> &amp; 1 < 2?"
    )
    assert read(document)["chu9d"]["sad"] == "Are you <script>x</script> & 1 < 2?"


@pytest.mark.parametrize(
    ("before", "outcome"),
    [("☐ I am not sad", "was read as part of question 2 (sad)"), ("☐ I am a bit sad", "was left out")],
)
def test_a_line_that_may_not_belong_is_pointed_out(before, outcome):
    [note] = notes_on(typed("chu9d").replace(before, f"Office use only\n{before}"))
    assert f"“Office use only”, {outcome}" in note


def test_other_questions_in_the_file_are_left_out_and_pointed_out():
    about_you = "About you\n\n1. Do you have a pet?\n☐ Yes\n☐ No\n2. Do you cycle?\n☐ Often\n☐ Seldom\n\n"
    assert read(about_you + typed("chu9d")) == {"chu9d": own_texts("chu9d")}
    assert "Line 3, “1. Do you have a pet?”, was left out." in notes_on(about_you + typed("chu9d"))


def test_a_form_without_a_title_takes_the_instruments_name():
    assert read(typed("sf36", own_texts("sf36") | {"title": ""}))["sf36"]["title"] == "SF-36"
