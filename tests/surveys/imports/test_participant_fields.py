import csv

import pytest
from django.core.management import CommandError

from studies.participant_fields import save_field
from studies.study_file import load_study_file
from surveys.actions import importing
from tests.factories import TESTER, answer_online, every_item, form_of, make_participant
from tests.participant_fields import VALUES, load
from tests.scoring.exports.reading import cells, export_bytes, export_rows
from tests.surveys.imports.helpers import as_csv, run
from tests.surveys.imports.test_large_files import between_batches

HEADER = ["participant", "enrolled", "Sex", "stage", "years", "weight", "operation", "school", "remark"]
ROW = ["A", "2025-03-01", "female", "0.0", "0", "31,5", "27/02/2025", " Hill  <b>Top</b>", "'=Ann's twin"]


@pytest.fixture(autouse=True)
def _fields(study):
    load(study)


def stored(study):
    return dict(study.participants.values_list("code", "field_values"))


@pytest.mark.parametrize("at_a_time", [1, 50])
def test_values_are_read_by_code_or_label(study, saved, monkeypatch, at_a_time):
    monkeypatch.setitem(importing.ROWS_AT_A_TIME, "participant", at_a_time)
    run("import_participants", "TRIAL", saved(as_csv(HEADER, ROW, ["B", "2025-03-01", *["NA"] * 7])))
    assert stored(study) == {"A": VALUES, "B": {"sex": "na"}}


def test_replacing_a_zero_needs_a_reason_and_text_is_not_shown(study, saved):
    make_participant(study, "A", field_values=VALUES)
    file = saved(as_csv(["participant", "years", "sex"], ["A", "3", ""]))
    with pytest.raises(CommandError, match="reason"):
        run("import_participants", "TRIAL", file)
    file = saved(as_csv(["participant", "years", "sex", "where"], ["A", "3", "", "Dale"]))
    said = run("import_participants", "TRIAL", file, "--map", "where=school", "--reason", "Misread.")
    assert "A: school replaced, years from 0 to 3." in said.messages
    assert stored(study) == {"A": VALUES | {"years": 3, "school": "Dale"}}


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("sex", "x", r"one of m \(Male\), f \(Female\)"),
        ("years", "1.5", "a whole number"),
        ("weight", "1e20", "up to 9 digits"),
        ("operation", "soon", "is not a date"),
        ("school", "x" * 201, "up to 200 characters"),
    ],
)
def test_a_bad_value_stops_the_file(study, saved, column, cell, message):
    file = saved(as_csv(["participant", "enrolled", column], ["A", "2025-03-01", cell]))
    with pytest.raises(CommandError, match=message):
        run("import_participants", "TRIAL", file)
    assert not stored(study)


def test_a_choice_that_is_removed_during_an_import_is_not_stored(study, saved, monkeypatch):
    monkeypatch.setitem(importing.ROWS_AT_A_TIME, "participant", 1)
    field = study.fields.get(key="sex")
    field.choices = [["f", "Female"]]
    between_batches(monkeypatch, lambda: save_field(field, by=TESTER))
    file = saved(as_csv(HEADER[:3], ["A", "2025-03-01", "f"], ["B", "2025-03-01", "m"]))
    with pytest.raises(CommandError, match="changed"):
        run("import_participants", "TRIAL", file)
    assert "B" not in stored(study)


@pytest.mark.parametrize("options", [(), ("--labels",)])
def test_exports_import_again_though_an_item_has_a_fields_name(study, saved, options):
    person = make_participant(study, "A", age=30, field_values=VALUES)
    answer_online(form_of(person, "d15"), every_item("d15", 3))
    events = person.audit_events.count()
    run("import_participants", "TRIAL", saved(export_bytes(study, "--table", "participants", *options)))
    run("import_responses", "TRIAL", "d15", saved(export_bytes(study, "--instrument", "d15")))
    assert person.audit_events.count() == events


def test_the_pbs_trials_participants_come_out_as_they_went_in(shared):
    folder = shared / "cases" / "pbs-trial"
    study = load_study_file(folder / "study.toml", by=TESTER)
    run("import_participants", "PBS", folder / "participants.csv")
    with (folder / "participants.csv").open() as file:
        given = list(csv.DictReader(file))
    assert (study.cluster, len(given)) == ("site", 244)
    assert cells(export_rows(study, "--table", "participants"), *given[0]) == cells(given, *given[0])
