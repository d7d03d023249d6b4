import csv
import struct

import pytest
from django.utils.translation import get_language

from surveys.actions.wording import load_wording_files
from surveys.answering.language import direction
from surveys.answering.screens import screens_of
from surveys.instruments import all_instruments
from surveys.markup import to_plain
from surveys.wording_choice import current_wording
from tests.factories import TESTER, form_of, link_of, make_live, make_participant, make_study, start_online
from tests.surveys.answering.plain import Tab, add_wording, send_choice

PRACTICE_LINE = "Practice wording"


def test_official_text_stands_in_its_places(child):
    add_wording(
        child.study,
        "pedsql_child",
        instructions="One <b>bold</b>\nline.\n\nTwo <script>&amp;",
        example="[example]",
        notice="© [notice]",
    )
    opening = Tab.open(f"{link_of(child).path}pedsql_child/")
    assert "<p>One <b>bold</b><br>\nline.</p>\n\n<p>Two &lt;script&gt;&amp;amp;</p>" in opening.html
    assert all(text in opening.text for text in ("[en v1 title]", "[example]", "© [notice]"))
    question = Tab.open(f"{link_of(child).path}pedsql_child/9/")
    assert "[en v1 emotional.heading] [en v1 stem] [en v1 emotional1] [en v1 emotional1.0]" in question.text
    assert "© [notice]" in question.text
    assert PRACTICE_LINE not in opening.text + question.text


@pytest.mark.parametrize(
    ("instructions", "repeated"),
    [
        (
            "Read <b>this</b>\n\nTake all the time you need.\n\nIt is all about <b>today</b>.",
            "It is all about today.",
        ),
        ("Directions\n\nSay how you are now.\n\nThen hand it in, please.", "Say how you are now."),
    ],
)
def test_without_a_stem_each_screen_repeats_the_recall_period_of_the_instructions(
    child, instructions, repeated
):
    add_wording(child.study, "chu9d", stem="", instructions=instructions)
    assert f"Question 4 of 9 {repeated} [en v1 tired]" in Tab.open(f"{link_of(child).path}chu9d/4/").text


def test_rows_whose_options_differ_are_not_set_under_one_header(adult):
    screen = f"{link_of(adult).path}sf36/4/"
    assert 'class="columns"' in Tab.open(screen).html
    add_wording(adult.study, "sf36")
    assert 'class="columns"' not in Tab.open(screen).html


def test_a_question_drawn_for_one_person_or_wording_is_not_shown_for_another(child):
    def first_question(person):
        return Tab.open(f"{link_of(person).path}chu9d/1/")

    other = make_participant(child.study, age=9)
    first_question(child).press(chu9d_worried=3)
    assert first_question(child).chosen == {"chu9d_worried": "3"}
    assert first_question(other).chosen == {}
    for version, texts in enumerate(
        [{"worried": "Q"}, {"worried": "R"}, {"worried": "R", "worried.1": "S"}], 1
    ):
        same_options = {f"worried.{code}": "O" for code in range(1, 6)}
        wording = add_wording(child.study, "chu9d", version=version, **same_options | texts)
        tab = first_question(other)
        assert f"{texts['worried']} {texts.get('worried.1', 'O')} O O O O" in tab.text
        assert tab.hidden == [("wording", str(wording.pk))]


def test_practice_wording_says_so_once_on_each_page(child):
    for step in ("", "chu9d/", "chu9d/1/", "chu9d/review/"):
        assert Tab.open(link_of(child).path + step).text.count(PRACTICE_LINE) == 1


def test_a_form_records_the_version_on_the_page_and_keeps_it(child):
    first = add_wording(child.study, "chu9d")
    tab = Tab.open(f"{link_of(child).path}chu9d/1/")
    add_wording(child.study, "chu9d", version=2)
    assert "[en v1 sad]" in tab.press(chu9d_worried=1).text
    assert form_of(child, "chu9d").wording == first


def test_a_choice_under_another_wording_is_put_again_before_it_counts(child):
    link = link_of(child)
    practice_tab = Tab.open(f"{link.path}chu9d/2/")
    add_wording(child.study, "chu9d")
    Tab.open(f"{link.path}chu9d/1/").press(chu9d_worried=1)
    assert send_choice(link, "chu9d", "sad", 3, wording=0).status_code == 409
    again = practice_tab.press(chu9d_sad=3)
    assert ("has changed" in again.text, "[en v1 sad]" in again.text) == (True, True)
    assert form_of(child, "chu9d").answers == {"worried": 1}
    again.press()
    assert form_of(child, "chu9d").answers == {"worried": 1, "sad": 3}


def test_a_page_cannot_name_another_study_s_or_instrument_s_wording(child):
    for wording in (add_wording(make_study("OTHER"), "chu9d"), add_wording(child.study, "d15")):
        assert send_choice(link_of(child), "chu9d", "sad", 3, wording=wording.pk).status_code == 409
    assert form_of(child, "chu9d").status == "due"


def test_a_live_study_never_shows_or_takes_practice_wording(study):
    adult = make_participant(study, age=40)
    adult.consented = adult.enrolled
    adult.save()
    start_online(form_of(adult, "sf36"), {"q1": 1})
    make_live(study)
    link = link_of(adult)
    for step in ("", "sf36/1/", "d15/1/"):
        assert "Nothing to answer" in Tab.open(link.path + step).text
    add_wording(study, "d15")
    assert send_choice(link, "d15", "move", 1, wording=0).status_code == 409
    assert "[en v1 move]" in Tab.open(f"{link.path}d15/1/").text


@pytest.mark.parametrize(("language", "shown"), [("pt-br", "pt"), ("ar", "ar"), ("fr", "en")])
def test_the_participant_s_language_picks_the_wording(db, language, shown):
    study = make_study(language="en-gb")
    for each in ("en", "pt", "ar"):
        add_wording(study, "chu9d", language=each)
    tab = Tab.open(f"{link_of(make_participant(study, age=9, language=language)).path}chu9d/1/")
    assert f"[{shown} v1 worried]" in tab.text
    assert f'<html lang="{shown}" dir="{"rtl" if shown == "ar" else "ltr"}">' in tab.html
    assert '<body lang="en-gb"' in tab.html


def test_direction_goes_by_language_and_script():
    assert {direction(tag) for tag in ("ar-eg", "he", "ps", "pa-arab")} == {"rtl"}
    assert {direction(tag) for tag in ("en-gb", "pa", "sd-deva")} == {"ltr"}


def write_catalogue(path, messages):
    """A compiled gettext catalogue: a header, the places of the originals and translations, then the text."""
    messages = {"": "Content-Type: text/plain; charset=UTF-8\n", **messages}
    texts = [text.encode() for text in (*messages, *messages.values())]
    count, places, body = len(messages), b"", b""
    for text in texts:
        places += struct.pack("<2I", len(text), 28 + 16 * count + len(body))
        body += text + b"\0"
    path.parent.mkdir(parents=True)
    path.write_bytes(struct.pack("<7I", 0x950412DE, 0, count, 28, 28 + 8 * count, 0, 0) + places + body)


def test_our_own_text_follows_the_participant_s_language(study, settings, tmp_path):
    write_catalogue(
        tmp_path / "cy/LC_MESSAGES/django.mo", {"go to the next question\x04Next": "Nesaf", "Saved": "Cadwyd"}
    )
    settings.LOCALE_PATHS = [tmp_path]
    tab = Tab.open(f"{link_of(make_participant(study, age=9, language='cy')).path}chu9d/1/")
    assert all(
        part in tab.html for part in ("Nesaf", 'data-saved="Cadwyd"', '<body lang="cy"', '<html lang="en"')
    )
    assert get_language() == settings.LANGUAGE_CODE


@pytest.mark.one_database
def test_every_text_of_the_real_documents_is_on_the_page_under_its_item_and_code(study, shared):
    load_wording_files(study, [shared / "questionnaires"], by=TESTER)
    with (shared / "questionnaires/expected.csv").open(encoding="utf-8") as file:
        expected = {(row["instrument"], row["key"]): row["text"] for row in csv.DictReader(file)}
    recall = {"pedsql_child": "month", "pedsql_parent": "month", "chu9d": "today", "d15": "present"}
    participant = make_participant(study)
    for key, instrument in all_instruments().items():
        start = f"{link_of(participant, instrument.respondent).path}{key}/"
        loaded = current_wording(study, instrument, "en").texts
        opening = Tab.open(start).text
        for part in ("title", "instructions", "example", "notice"):
            assert " ".join(to_plain(loaded.get(part, "")).split()) in opening
        for screen in screens_of(instrument):
            tab = Tab.open(f"{start}{screen.number}/")
            stem = tab.text_between('<div id="stem">', "</div>")
            assert recall.get(key, "") in stem
            assert expected.pop((key, screen.section.stem_key), "") in stem
            for item in screen.items:
                name = instrument.column(item.key)
                assert tab.text_between(f'<fieldset id="{name}"', "</legend>") == expected.pop(
                    (key, item.key)
                )
                for code in item.codes:
                    shown = tab.text_between(f'<input type="radio" name="{name}" value="{code}"', "</label>")
                    assert shown == expected.pop((key, item.option_key(code)), shown)
    assert expected == {}
