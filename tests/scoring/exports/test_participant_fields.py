from datetime import date

import pyreadstat
import pytest

from core.errors import QolectError
from participants.models import Participant
from tests.factories import make_participant
from tests.participant_fields import VALUES, load
from tests.scoring.exports.reading import assert_has, cells, export_bytes, export_rows

TABLES = ["forms", "visits", "participants", "qalys"]


@pytest.fixture
def study(trial):
    Participant.objects.filter(code="A-02").update(field_values=VALUES | {"operation": "2023-12-30"})
    return load(trial)


@pytest.mark.parametrize("table", TABLES)
def test_each_table_has_the_fields(study, table):
    rows = export_rows(study, "--table", table)
    years = "field_years" if table == "qalys" else "years"
    assert_has(rows[0], sex="f", stage="0", weight="31.5", remark="'=Ann's twin", **{years: "0"})
    assert_has(rows[0], participant="A-02", operation="2023-12-30", operation_day="-2")
    assert_has(rows[-1], participant="C-01", sex="", operation_day="", **{years: ""})


def test_no_other_column_of_an_export_can_be_a_fields_key(trial):
    names = {
        name for table in TABLES for name in export_rows(trial, "--table", table, "--instrument", "sf36")[0]
    }
    for name in sorted(name for name in names - {"years"} if not name.startswith("sf36_")):
        with pytest.raises(QolectError, match="cannot have the key"):
            load(trial, f'fields.{name}.type = "text"')


def test_labels_can_stand_for_codes(study):
    assert_has(export_rows(study, "--labels")[0], sex="Female", stage="Early")


def test_the_codebook_has_types_and_choices_in_order(study):
    book = {
        row["column"]: row for row in export_rows(study, "--table", "codebook") if "forms" in row["tables"]
    }
    assert cells(
        [book[key] for key in ("sex", "stage", "weight", "operation")], "label", "type", "codes"
    ) == [
        ("Sex", "text", "m=Male | f=Female | na=Not asked"),
        ("Stage", "integer", "10=Late | 0=Early | 2=Middle"),
        ("Weight", "number", ""),
        ("Operation", "date", ""),
    ]


@pytest.mark.parametrize("extension", ["sav", "dta"])
def test_statistics_files_have_types_and_labels(study, tmp_path, extension):
    path = tmp_path / f"people.{extension}"
    path.write_bytes(export_bytes(study, "--table", "participants", "--format", extension))
    frame, about = getattr(pyreadstat, f"read_{extension}")(path)
    assert list(frame.loc[0, ["stage", "weight", "operation"]]) == [0, 31.5, date(2023, 12, 30)]
    assert about.variable_value_labels["stage"] == {10: "Late", 0: "Early", 2: "Middle"}
    assert about.column_names_to_labels["weight"] == "Weight"


def test_deidentified_dates_are_days_and_only_the_analysis_keeps_a_trace_of_text(study):
    for school in (VALUES["school"], "Dale"):
        make_participant(study, field_values={"school": school})
    rows = export_rows(study, "--table", "participants", "--deidentify")
    assert rows[0].keys().isdisjoint({"operation", "remark"})
    assert {row["operation_day"] for row in rows} == {"-2", ""}
    schools = [row["school"] for row in rows if row["school"]]
    assert (len(schools), len(set(schools))) == (3, 2)
    assert set(schools).isdisjoint({VALUES["school"], "Dale"})
