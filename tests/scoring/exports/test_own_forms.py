"""A study's own forms in every table and format."""

import shutil
import subprocess
from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pandas
import pyreadstat
import pytest
from django.core.management import CommandError
from openpyxl import load_workbook

from surveys.models import Administration
from tests.factories import form_of, make_own_form, make_participant
from tests.machine import lacking
from tests.own_forms import ANSWERS, DIARY
from tests.scoring.exports.reading import assert_has, cells, export_bytes, export_rows

KEY, ITEM = "a_form_with_the_longest_of_names", "an_item_" + "long" * 13
ODD = f"""
key = "{KEY}"
items = [
    {{ key = "{ITEM}_a", type = "integer", text = "How many?" }},
    {{ key = "{ITEM}_b", type = "number", text = "How much?" }},
    {{ key = "half", text = "Which?", choices = {{ "0.5" = "Half", 1 = "Whole" }} }},
    {{ key = "word", text = "Which?", choices = {{ a_rather_long_code = "Long", 01 = "Short" }} }},
    {{ key = "story", type = "text", text = "Tell us" }},
    {{ key = "on", type = "date", text = "When?", min = 2020-01-01 }},
    {{ key = "on_day", type = "integer", text = "Which day?" }},
]
"""
STORY = "語é" * 1000
ODD_ANSWERS = {f"{ITEM}_a": 10**14, f"{ITEM}_b": 0.0000123456789, "half": 0.5, "word": "01", "story": STORY}


def answer(person, key, answers, **fields):
    form = form_of(person, key)
    vars(form).update(
        {"answers": answers, "date": date(2025, 3, 3), "status": "complete", "source": "web"} | fields
    )
    form.save()


def keep_a_diary(study):
    person = make_participant(study, "A", age=30, enrolled=date(2025, 3, 1))
    answer(person, "diary", ANSWERS)
    return person


@pytest.fixture
def person(study):
    make_own_form(study, DIARY)
    return keep_a_diary(study)


@pytest.fixture
def odd(study):
    make_own_form(study, DIARY)
    make_own_form(study, ODD)
    answer(keep_a_diary(study), KEY, ODD_ANSWERS | {"on": "2025-02-27"})


def test_a_date_gives_away_no_age_over_90(study, person):
    answer(make_participant(study, "B", enrolled=date(2025, 3, 1)), "diary", ANSWERS | {"seen": "1931-03-14"})
    assert {row["diary_seen_day"] for row in export_rows(study, "--deidentify")} == {"1", "-32872"}


@pytest.mark.parametrize(("table", "suffix"), [("forms", ""), ("visits", ""), ("participants", "_baseline")])
def test_each_table_has_every_type_and_hides_what_identifies(study, person, table, suffix):
    expected = {"version": "1", "days": "4", "help___sleep": "0", "help___nurse": "1", "water": "1.5"}
    expected |= {"mood": "fair", "cost": "41.5", "seen": "2025-03-02", "more": "'" + ANSWERS["more"]}
    [row] = export_rows(study, "--table", table)
    assert_has(row, **{f"diary_{name}{suffix}": value for name, value in expected.items()})
    [row] = export_rows(study, "--table", table, "--deidentify")
    assert row[f"diary_seen_day{suffix}"] == "1"
    assert "Sam" not in str(row)
    assert "2025-" not in str(row)
    book = export_rows(study, "--table", "codebook", "--deidentify")
    assert {each["column"] for each in book if table in each["tables"].split()} == set(row)


def test_labels_stand_for_words_and_ticks_too(study, person):
    [row] = export_rows(study, "--labels")
    assert_has(row, diary_ache="Yes", diary_mood="So-so", diary_help___sleep="No", diary_days="4")


def test_what_was_not_shown_or_not_in_the_version_is_neither_skipped_nor_unreached(study, person):
    other = make_participant(study, "B", age=30, enrolled=date(2025, 3, 1))
    answer(other, "diary", {"ache": 0, "days": 3, "help": []}, skipped=["worst", "water"], status="partial")
    second = DIARY.replace('nurse = "The', 'walk = "A walk", nurse = "The').replace("[help(nurse)] = 1", "1")
    make_own_form(
        study,
        second.replace("[[scores]]", '[[items]]\nkey = "new"\ntype = "text"\ntext = "?"\n[[scores]]', 1),
        visits=(),
    )
    rows = export_rows(study)
    assert cells(rows, "items_answered", "items_skipped", "items_not_reached", "skipped") == [
        ("8", "0", "0", ""),
        ("2", "1", "2", "water"),
    ]
    assert_has(rows[1], diary_version="1", diary_days="", diary_help___nurse="0", diary_help___walk="")
    assert_has(rows[1], wording_version="", wording_language="en")
    notes = dict(cells(export_rows(study, "--table", "codebook"), "column", "note"))
    assert notes["diary_help___walk"] == "Asked from version 2."
    assert notes["diary_seen"] == "Shown if 1. In version 1 it was shown if [help(nurse)] = 1."


def test_a_version_that_overtakes_an_export_stops_it(study, person):
    Administration.objects.filter(instrument="diary").update(version=2)
    with pytest.raises(CommandError, match="changed during the export"):
        export_rows(study)


def test_the_codebook_and_the_methods_note_give_the_rules(study, odd):
    book = {row["column"]: row for row in export_rows(study, "--table", "codebook")}
    assert_has(book["diary_water"], type="number", minimum="0", maximum="9.5")
    assert_has(book["diary_mood"], type="text", codes="good=Good | fair=So-so | poor=Poor")
    assert book["diary_worst"]["note"] == "Shown if [ache] = 1. 0 is “Hardly there”. 10 is “Very bad”."
    assert book["diary_burden"]["note"] == "Lower is better. Formula: [days] * [worst]"
    assert f"{KEY}_why" not in book
    note = ZipFile(BytesIO(export_bytes(study, "--format", "zip"))).read("methods.md").decode()
    assert "1 form was answered: 1 in version 1." in note
    assert "- Cost (a cost; lower is better). Formula: 1.5 * [help(pills)]" in note
    assert "It has no scores." in note


def test_csv_and_workbooks_keep_decimals_codes_and_text(study, odd):
    [row] = export_rows(study, "--instrument", KEY, "--deidentify")
    assert [row[f"{KEY}_{name}"] for name in (f"{ITEM}_b", "word", "on___day")] == [
        "0.0000123456789",
        "01",
        "-2",
    ]
    book = load_workbook(BytesIO(export_bytes(study, "--format", "xlsx")))
    row = dict(zip(*book[KEY[:31]].values, strict=True))
    assert {key: row[f"{KEY}_{key}"] for key in ODD_ANSWERS} == ODD_ANSWERS
    header, first = book["diary"].rows
    assert [
        cell.data_type for name, cell in zip(header, first, strict=True) if name.value == "diary_more"
    ] == ["s"]


@pytest.mark.parametrize(("suffix", "names"), [("sav", "spss_name"), ("dta", "stata_name")])
def test_spss_and_stata_hold_long_names_long_text_and_labels(study, odd, tmp_path, suffix, names):
    path = tmp_path / f"forms.{suffix}"
    path.write_bytes(export_bytes(study, "--format", suffix))
    frame, about = getattr(pyreadstat, f"read_{suffix}")(path)
    book = export_rows(study, "--table", "codebook")
    short = {row["column"]: row[names] or row["column"] for row in book if "forms" in row["tables"]}
    assert set(frame.columns) == set(short.values())
    assert {key: frame[short[f"{KEY}_{key}"]][1] for key in ODD_ANSWERS} == ODD_ANSWERS
    assert pandas.Timestamp(frame["diary_seen"][0]).date() == date(2025, 3, 2)
    labels = about.variable_value_labels
    assert labels["diary_help___pills"] == {0: "No", 1: "Yes"}
    if suffix == "sav":
        assert labels["diary_mood"]["poor"] == "Poor"
        assert labels[f"{KEY}_half"] == {0.5: "Half", 1: "Whole"}
        assert labels[f"{KEY}_word"] == {"a_rather_long_code": "Long", "01": "Short"}


@pytest.mark.slow
@pytest.mark.one_database
def test_r_reads_each_type(study, odd, tmp_path):
    if not shutil.which("Rscript"):
        lacking("R")
    ZipFile(BytesIO(export_bytes(study, "--format", "zip"))).extractall(tmp_path)
    script = f"""options(warn = 2); source("read.R"); v <- visits
    cat(class(v$diary_seen), levels(v$diary_mood), substr(v$diary_more, 1, 4),
        v${KEY}_{ITEM}_a, v${KEY}_half)"""
    result = subprocess.run(
        ["Rscript", "-e", script], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert result.stdout == "Date good fair poor =Ask 1e+14 0.5", result.stderr
