"""Each format is read back by another library than wrote it. For .sav, Python has no other."""

import shutil
import subprocess
from codecs import BOM_UTF8
from datetime import date, datetime
from io import BytesIO
from zipfile import ZipFile

import openpyxl
import pyreadstat
import pytest
from django.core.management import CommandError, call_command

from scoring import engine
from scoring.exports.formats import xlsx
from scoring.exports.methods import ALGORITHMS
from surveys.actions.corrections import mark_not_done
from surveys.instruments import all_instruments
from surveys.models import Wording
from tests.factories import TESTER, every_item, form_of, make_participant, make_study
from tests.machine import lacking
from tests.scoring.exports.conftest import store
from tests.scoring.exports.reading import csv_rows, export_bytes, export_rows

pytestmark = pytest.mark.one_database

CODES = sorted(["001017", "1017", "100000", "1E5", "3-10", "=1+1", "NA", 'Zoë "Z", 2', "<r>&</r>", "=ü"])
LONG_TEXT = "Слишком устал; " * 200 + "\n終"


@pytest.fixture
def awkward(db):
    """Codes that programs like to retype, a negative utility, and long text in another script."""
    study = make_study(forms=["chu9d"], arms=('plaçebo "A"', "active"))
    study.value_sets.create(instrument="chu9d", key="au2016", in_use=True)
    wording = Wording.practice("chu9d")
    wording.study, wording.version = study, 1
    wording.texts |= {"sad": "語" * 200, "sad.5": "x" + "語" * 60}
    wording.save()
    for code in CODES:
        child = make_participant(study, code, enrolled=date(2024, 2, 29))
        store(child, "chu9d", every_item("chu9d", 5), child.enrolled)
    mark_not_done(form_of(child, "chu9d", "m6"), by=TESTER, reason=LONG_TEXT)
    return study


def written(study, path, *arguments):
    """The extension chooses the format."""
    call_command("export_data", study.code, *arguments, "-o", str(path))
    return path


def test_csv_keeps_codes_and_numbers_and_guards_formulas(awkward):
    rows = export_rows(awkward)

    assert [row["participant"] for row in rows] == [f"'{c}" if c.startswith("=") else c for c in CODES]
    assert rows[0]["chu9d_utility"] == "-0.1059"
    assert export_rows(awkward, "--not-done")[-1]["reason"] == LONG_TEXT


def test_only_the_csv_for_excel_has_a_byte_order_mark(awkward):
    plain, for_excel = export_bytes(awkward), export_bytes(awkward, "--format", "csv-excel")

    assert plain.startswith(b"participant,")
    assert for_excel == BOM_UTF8 + plain.replace(b"\n", b"\r\n")


def test_csv_goes_to_standard_output_by_default(trial, capsysbinary):
    call_command("export_data", "trial")

    assert len(csv_rows(capsysbinary.readouterr().out)) == 5


def test_a_workbook_keeps_text_numbers_and_dates_apart(awkward, tmp_path):
    sheet = openpyxl.load_workbook(written(awkward, tmp_path / "out.XLSX"))["chu9d"]

    columns = {heading.value: rest for heading, *rest in sheet.iter_cols()}
    assert [(cell.value, cell.data_type) for cell in columns["participant"]] == [(c, "s") for c in CODES]
    assert columns["chu9d_utility"][0].value == -0.1059
    assert columns["chu9d_state"][0].value == "555555555"
    assert columns["date"][0].value == datetime.fromisoformat("2024-02-29")
    assert columns["age"][0].value is None
    assert sheet.freeze_panes == "B2"


def test_a_workbook_has_a_sheet_per_instrument_and_the_codebook(trial, tmp_path):
    book = openpyxl.load_workbook(written(trial, tmp_path / "out.xlsx"))

    assert book.sheetnames == [*all_instruments(), "codebook"]
    assert [sheet.max_row - 1 for sheet in book][:-1] == [1, 1, 0, 2, 1]
    described = {row[0] for row in book["codebook"].iter_rows(min_row=2, values_only=True)}
    assert described == {cell.value for key in all_instruments() for cell in book[key][1]}


def test_a_table_too_long_for_a_sheet_is_refused_and_leaves_no_file(trial, tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 2)

    with pytest.raises(CommandError, match="A sheet holds 2 rows"):
        written(trial, tmp_path / "out.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_stata(awkward, tmp_path):
    data, about = pyreadstat.read_dta(written(awkward, tmp_path / "out.dta", "--not-done", "--labels"))

    assert list(data.participant[::2]) == CODES
    assert (data.chu9d_utility[0], data.chu9d_sad[0]) == (-0.1059, 5)
    assert data.date[0] == date(2024, 2, 29)
    assert data[["date", "chu9d_sad", "chu9d_utility"]].iloc[1].isna().all()
    assert data.reason.iloc[-1] == LONG_TEXT
    assert about.column_names_to_labels["chu9d_sad"] == "CHU9D, sad: " + "語" * 68
    assert about.variable_value_labels["chu9d_sad"][5] == "x" + "語" * 60


def test_spss(awkward, tmp_path):
    data, about = pyreadstat.read_sav(written(awkward, tmp_path / "out.sav", "--not-done"))

    assert list(data.participant[::2]) == CODES
    assert (data.chu9d_utility[0], data.chu9d_sad[0], data.date[0]) == (-0.1059, 5, date(2024, 2, 29))
    assert data.reason.iloc[-1] == LONG_TEXT
    assert about.column_names_to_labels["chu9d_sad"] == "CHU9D, sad: " + "語" * 81
    assert about.variable_value_labels["chu9d_sad"][5] == "x" + "語" * 39


def test_the_widest_table_fits_stata_under_the_names_in_the_codebook(trial, tmp_path):
    data, _ = pyreadstat.read_dta(written(trial, tmp_path / "out.dta", "--table", "participants"))

    book = [row for row in export_rows(trial, "--table", "codebook") if "participants" in row["tables"]]
    assert list(data) == [row["stata_name"] or row["column"] for row in book]
    assert data.pedsql_parent_psychosoc_baseline[1] == 25


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "sav", "dta"])
def test_a_study_with_no_visits_exports_every_table(db, file_format):
    study = make_study(schedule=())

    for table in ("forms", "visits", "participants", "qalys", "codebook", "audit"):
        assert export_bytes(study, "--table", table, "--format", file_format)


def test_the_zip_holds_the_tables_and_says_how_they_were_scored(trial):
    with ZipFile(BytesIO(export_bytes(trial, "--format", "zip"))) as pack:
        names, note = pack.namelist(), pack.read("methods.md").decode()
        tables = {name.removesuffix(".csv"): pack.read(name) for name in names[:-2]}

    assert list(tables) == ["forms", "visits", "participants", "qalys", "codebook"]
    assert names[-2:] == ["read.R", "methods.md"]
    assert tables == {table: export_bytes(trial, "--table", table) for table in tables}
    for fact in (
        "scored with Qolect 0.",
        "2 forms were scored, by method sf36/1",
        "uk2004: Brazier and Roberts 2004 (United Kingdom). Its status is **provisional**",
        "Total score: needs at least 12 of its 23 items.",
        "1 form: Qolect's practice wording",
        "The study has loaded no value set",
        "r = 3.5%",
    ):
        assert fact in note


def test_a_zip_of_some_visits_has_no_qalys(trial):
    with ZipFile(BytesIO(export_bytes(trial, "--format", "zip", "--visit", "m12"))) as pack:
        assert "qalys.csv" not in pack.namelist()


def test_every_scoring_method_is_described():
    assert {engine.get_method(key).version for key in all_instruments()} == ALGORITHMS.keys()


def test_the_r_script_reads_each_column_as_its_type(awkward, tmp_path):
    if not shutil.which("Rscript"):
        lacking("R")
    with ZipFile(BytesIO(export_bytes(awkward, "--format", "zip"))) as pack:
        pack.extractall(tmp_path)
    script = """
        options(warn = 2)
        source("read.R")
        writeLines(c(forms$participant, levels(forms$arm), format(forms$date[1])), useBytes = TRUE)
        writeLines(c(class(forms$chu9d_sad), class(visits$chu9d_state), forms$chu9d_utility[1] * 2))
    """

    done = subprocess.run(
        ["Rscript", "-"], input=script.encode(), cwd=tmp_path, capture_output=True, check=True
    )

    expected = [*CODES, 'plaçebo "A"', "active", "2024-02-29", "integer", "character", "-0.2118"]
    assert done.stdout.decode().splitlines() == expected
