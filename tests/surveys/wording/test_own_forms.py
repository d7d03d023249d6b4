"""Translating and printing a study's own forms."""

import html
import tomllib

import pytest
from django.core.management import call_command
from django.urls import reverse

from core.errors import QolectError
from participants.audit import Actor
from studies.copying import copy_study
from studies.own_forms import save_form
from surveys.actions.wording import load_wording_files, store_wording
from surveys.conditions_in_words import ConditionWriter
from surveys.instruments.own_forms import read_form
from tests.factories import (
    TESTER,
    answer_online,
    form_of,
    make_live,
    make_own_form,
    make_participant,
    make_study,
)
from tests.own_forms import ANSWERS, DIARY

pytestmark = pytest.mark.django_db


def with_item(lines):
    return DIARY.replace("[[scores]]", f"[[items]]\nkey = 'extra'\ntext = 'Extra?'\n{lines}\n[[scores]]", 1)


def translate(study, texts, language="es"):
    return store_wording(study, instrument="diary", language=language, texts=texts, by=TESTER)


def accept(client, page, url, **texts):
    form = page.context["form"]
    fields = {field.name: field.value() or "" for field in form}
    typed = {f"0-{key}": text for key, text in texts.items()}
    return client.post(url, fields | typed | {"drafts": form.state}, follow=True)


def test_a_live_study_translates_on_a_page_and_again_after_a_new_version(client, coordinator, study):
    make_own_form(study, DIARY)
    answer_online(form_of(make_participant(study, age=9), "diary"), ANSWERS)
    make_live(study)
    url = reverse("admin:wording_translate", args=[study.pk, "diary"], query={"language": "ES"})
    # A text may repeat another, or stay as it is.
    texts = {"welcome": "Hola", "days": "¿Cuánto?", "worst": "¿Cuánto?", "worst.low": "Poco", "ache.0": "No"}
    assert "texts not translated" in accept(client, client.get(url), url, **texts).text
    save_form(study, tomllib.loads(with_item("type = 'text'")), by=TESTER)
    accept(client, client.get(url), url, extra="¿Más?")
    assert study.wordings.get(version=2, language="es").texts == texts | {"extra": "¿Más?"}


@pytest.mark.parametrize(("language", "why"), [("en", "in en already"), ("?", "language")])
def test_a_translation_needs_another_language(client, coordinator, study, language, why):
    make_own_form(study, DIARY)
    url = reverse("admin:wording_translate", args=[study.pk, "diary"], query={"language": language})
    assert why in str(*client.get(url, follow=True).context["messages"])
    with pytest.raises(QolectError, match="the study's language"):
        translate(study, {"ache": "Sore?"}, "en")


def test_a_sheet_goes_out_and_comes_back_into_its_own_study_alone(study, tmp_path):
    make_own_form(study, with_item("choices = { A = 'First', B = 'Second' }"))
    sheet = tmp_path / "diary.csv"
    call_command("dump_wording", study.code, "diary", "--language", "es", "-o", str(sheet))
    assert "nothing is stored" in load_wording_files(study, [sheet], by=TESTER)[0]
    sheet.write_text(sheet.read_text().replace("extra.A,First,First", "extra.A,Primero,First"))
    call_command("load_wording", study.code, str(sheet))
    assert study.wordings.get().texts["extra.A"] == "Primero"
    with pytest.raises(QolectError, match="no instrument 'diary'"):
        load_wording_files(make_study("OTHER"), [sheet], by=TESTER)


def test_a_page_of_one_study_cannot_be_sent_to_another(client, coordinator, study):
    make_own_form(study, DIARY)
    copy = copy_study(study, code="COPY", name="Copy", by=Actor.staff(coordinator))
    here, there = (reverse("admin:wording_translate", args=[each.pk, "diary"]) for each in (study, copy))
    assert accept(client, client.get(here, {"language": "es"}), there, ache="¿Dolor?").status_code == 400


def test_a_sheet_with_more_texts_than_a_page_can_send_is_still_loaded(client, coordinator, study, settings):
    make_own_form(study, DIARY)
    settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = 10
    url = reverse("admin:wording_load", args=[study.pk])
    accept(client, client.post(url, {"text": "instrument,language,key,text\ndiary,es,ache,¿Dolor?"}), url)
    assert study.wordings.get().texts["ache"] == "¿Dolor?"


def test_a_copy_keeps_a_translation_whose_form_has_since_lost_an_item(study, coordinator):
    make_own_form(study, with_item("type = 'text'"))
    translate(study, {"ache": "¿Dolor?", "extra": "¿Más?"})
    save_form(study, tomllib.loads(DIARY), by=TESTER)
    copy = copy_study(study, code="COPY", name="Copy", by=Actor.staff(coordinator))
    assert copy.wordings.get().texts == {"ache": "¿Dolor?"}


def test_print_has_every_type_and_says_conditions_in_words(client, coordinator, study):
    make_own_form(study, with_item("type = 'text'\nshow_if = '0'"))
    translate(study, {"ache.1": "Sí"})
    blank = html.unescape(client.get(reverse("admin:print_blank", args=[study.pk, "diary"])).text)
    for words in (
        "no right or wrong answers",
        "Answer only if question 1 is “Yes”.",
        "Answer only if “The nurse” is ticked in question 4.",
        "Write a whole number from 1 to 7.",
        "Hardly there",
        "Version 1",
    ):
        assert words in blank
    assert ("Extra?" in blank, "Practice" in blank) == (False, False)
    visit = form_of(make_participant(study, age=9, language="es"), "diary").visit
    assert "question 1 is “Sí”" in client.get(reverse("admin:print_visit", args=[visit.pk])).text


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("[ache] = '1'", "ache is “Yes”"),
        ("[ache] >= 0", "ache is “Yes” or “No”"),
        ("[mood] <> 'good'", "mood is not “Good”"),
        ("3 <= [days]", "days is at least 3"),
        ("[help(pills)] = 0", "“Tablets” is not ticked in help"),
        ("[help(PILLS)]", "“Tablets” is ticked in help"),
        (
            "[more] <> '' and ([days] = '' or [water])",
            "more is answered and (days is blank or water is not 0)",
        ),
        ("sum([days], [worst]) / 2 > -1", "(the sum of days, worst) / 2 is more than -1"),
        (
            "if([help(sleep)], [days] ^ 2, 0) < 4",
            "(days ^ 2 if “Sleep” is ticked in help, else 0) is less than 4",
        ),
        ("[help(sleep)] + 1 = 2", "(1 if “Sleep” is ticked in help, else 0) + 1 is 2"),
        ("[seen] > '2025-01-01'", "seen is after “2025-01-01”"),
    ],
)
def test_a_condition_in_words(condition, words):
    form = read_form(tomllib.loads(with_item(f"type = 'text'\nshow_if = \"{condition}\"")))
    assert ConditionWriter(form, form.practice, {}).phrase(form.items["extra"]) == words
