from datetime import date, timedelta

import pytest
from django.core.management import CommandError, call_command

from participants.windows import Window
from scoring.actions.value_sets import sign_off_value_set, use_value_set
from scoring.exports import selection
from surveys.actions.answering import close_as_partial, describe_respondent, save_draft
from surveys.actions.corrections import mark_not_done, void_form
from surveys.actions.enrolment import update_participant
from surveys.actions.visits import add_unscheduled_visit
from surveys.models import Administration, Wording
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    make_participant,
    make_study,
    start_online,
)
from tests.scoring.exports.conftest import store
from tests.scoring.exports.reading import assert_has, cells, export_bytes, export_rows

KEY = ("participant", "visit", "instrument")


def test_a_row_per_final_form_in_the_order_of_people_visits_and_instruments(trial):
    rows = export_rows(trial)

    assert list(rows[0])[:7] == ["participant", "site", "arm", "visit", "date", "instrument", "status"]
    assert cells(rows, *KEY) == [
        ("A-02", "baseline", "sf36"),
        ("A-02", "baseline", "d15"),
        ("A-02", "m12", "sf36"),
        ("C-01", "baseline", "pedsql_child"),
        ("C-01", "baseline", "pedsql_parent"),
    ]


def test_a_form_answered_online(trial):
    child = trial.participants.get(code="C-01")
    describe_respondent([form_of(child, "pedsql_child")], child_help="reading", by=TESTER)
    describe_respondent([form_of(child, "pedsql_parent")], relationship="father", by=TESTER)

    own, parents = export_rows(trial, "--site", "north")

    assert_has(own, site="north", arm="control", date="2025-03-10", study_day="2", age="9")
    assert_has(own, due_date="2025-03-08", due_day="0", status="complete", source="web", outside_window="0")
    assert_has(own, started_at="2025-03-10T09:30:00+00:00", finished_at="2025-03-10T09:30:00+00:00")
    assert_has(own, wording_version="practice", wording_language="en", method_version="pedsql/1")
    assert_has(own, child_help="reading", items_answered="23", pedsql_child_physical1="2")
    # (50 + 7 x 75) / 8, and (50 + 22 x 75) / 23.
    assert_has(own, pedsql_child_physical="71.875", pedsql_child_total="73.913043", pedsql_child_why="")
    assert_has(parents, relationship="father", pedsql_parent_total="25", pedsql_child_total="")


def test_imported_forms_claim_no_wording_and_are_flagged_a_day_past_the_window(trial):
    last_day, late, _ = export_rows(trial, "--site", "south")

    assert_has(last_day, source="import", outside_window="0", wording_version="", items_not_reached="")
    assert_has(late, outside_window="1", d15_profile_mean="1", d15_profile_mean_status="approximate")
    assert_has(late, d15_utility="", d15_value_set="", d15_value_set_status="")
    assert "utility: no value set loaded" in late["d15_why"]


def test_a_partial_form_tells_skipped_items_from_those_never_reached(study):
    wording = Wording.practice("chu9d")
    wording.study, wording.language, wording.version = study, "cy", 3
    wording.save()
    form = form_of(make_participant(study, age=14), "chu9d")
    save_draft(form, answers={"worried": 2, "tired": 1}, skipped=["sad", "pain"], wording=wording)
    close_as_partial(form, by=TESTER, reason="The window closed.")

    (row,) = export_rows(study)

    assert_has(row, status="partial", finished_at="", wording_version="3", wording_language="cy")
    assert_has(row, items_answered="2", items_skipped="2", items_not_reached="5", skipped="sad pain")
    assert_has(row, chu9d_utility="", chu9d_why="state, utility: 2 of 9 items answered; needs 9")


def test_the_value_set_and_its_status_follow_the_study(study):
    answer_online(form_of(make_participant(study, age=14), "chu9d"), every_item("chu9d", 5))

    def utility():
        return cells(export_rows(study), "chu9d_utility", "chu9d_value_set", "chu9d_value_set_status")

    assert utility() == [("0.3261", "uk2012", "provisional")]
    sign_off_value_set(study, "chu9d", "uk2012", by=TESTER, source="Our licensed copy")
    assert utility() == [("0.3261", "uk2012", "signed off")]
    use_value_set(study, "chu9d", "au2016", by=TESTER)
    assert utility() == [("-0.1059", "au2016", "checked")]


def test_forms_not_done_come_with_their_reason_and_never_with_draft_or_void_answers(study):
    def form(code, days_ago=0):
        return form_of(make_participant(study, code, age=14, days_ago=days_ago), "chu9d")

    form("missed", days_ago=20)
    mark_not_done(form("refused"), by=TESTER, reason="Too unwell")
    start_online(form("started"), every_item("chu9d", 2))
    void_form(answer_online(form("void"), every_item("chu9d", 2)), by=TESTER, reason="Wrong child")
    leaver = form("withdrew").participant
    leaver.withdrawn = leaver.enrolled
    update_participant(leaver, by=TESTER)

    rows = export_rows(study, "--not-done")

    assert export_rows(study) == []
    assert cells(rows, "participant", "visit", "status", "reason") == [
        ("missed", "baseline", "missed", "The window closed with no answers"),
        ("refused", "baseline", "not_done", "Too unwell"),
        ("started", "baseline", "started", "Started, and not yet submitted"),
        ("void", "baseline", "due", "Open, and not started"),
        ("withdrew", "baseline", "withdrawn", "The participant withdrew"),
        ("withdrew", "m6", "withdrawn", "The participant withdrew"),
    ]
    assert set(cells(rows, "date", "items_answered", "chu9d_worried", "chu9d_utility")) == {("", "", "", "")}


@pytest.mark.parametrize(
    ("arguments", "dates"),
    [
        ("--instrument d15", ["2024-01-16"]),
        ("--instrument sf36 --instrument d15 --visit baseline", ["2024-01-15", "2024-01-16"]),
        ("--from 2024-01-16 --to 2025-01-10", ["2024-01-16", "2025-01-10"]),
        ("--from 2024-01-17 --to 2025-01-09", []),
        ("--from 2024-07-02 --to 2024-07-02 --not-done --instrument d15", [""]),
    ],
)
def test_filters(trial, arguments, dates):
    assert [row["date"] for row in export_rows(trial, *arguments.split())] == dates


def test_one_instrument_brings_only_its_own_columns(trial):
    names = list(export_rows(trial, "--instrument", "pedsql_parent")[0])

    assert len([name for name in names[names.index("age") + 1 :] if name.startswith("pedsql_parent_")]) == 30
    assert names[-1] == "pedsql_parent_why"
    assert len(names) == names.index("age") + 31


def test_labels_stand_in_for_codes_but_not_for_scores(trial):
    row = export_rows(trial, "--labels", "--instrument", "pedsql_child")[0]

    assert_has(row, pedsql_child_physical1="Sometimes", pedsql_child_physical2="Almost never")
    assert_has(row, pedsql_child_social="75", outside_window="No", study_day="2")


def test_an_instrument_of_an_unscheduled_visit_alone_is_exported(db):
    study = make_study(forms=["sf36"])
    participant = make_participant(study, "P1")
    today = participant.today()
    add_unscheduled_visit(participant, Window(today, today, today), ["d15"], by=TESTER, reason="Relapse")
    store(participant, "d15", every_item("d15", 1), today, "unscheduled-1")

    assert cells(export_rows(study, "--instrument", "d15"), *KEY) == [("P1", "unscheduled-1", "d15")]
    assert export_rows(study, "--table", "participants")[0]["d15_move_unscheduled_1"] == "1"


def test_age_goes_up_on_the_birthday(study):
    adult = make_participant(study, birth_date=date(1990, 1, 20), enrolled=date(2024, 1, 10))
    store(adult, "sf36", {}, date(2024, 1, 19))
    store(adult, "d15", {}, date(2024, 1, 20))

    assert [row["age"] for row in export_rows(study)] == ["33", "34"]


def test_no_row_is_lost_or_repeated_between_batches(study, monkeypatch, django_assert_max_num_queries):
    codes = ["b", "B", "a10", "a9", "é", "Z", "10"]
    for index, code in enumerate(codes):
        adult = make_participant(study, code, age=40)
        store(adult, "d15", {"move": 1}, adult.enrolled + timedelta(index))
    with django_assert_max_num_queries(40):
        whole = export_bytes(study)
    monkeypatch.setattr(selection, "BATCH_SIZE", 2)

    rows = export_rows(study)

    assert [row["participant"] for row in rows] == ["10", "B", "Z", "a10", "a9", "b", "é"]
    assert len(rows) == Administration.objects.filter(status="complete").count()
    assert export_bytes(study) == whole


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--instrument eq5d", "--instrument: 'eq5d' is not among the choices: pedsql_child, "),
        ("--site east", "--site: 'east' is not among the choices: north."),
        ("--from 01/02/2025", "--from: Give a day that exists, written as 2025-03-31."),
        ("--to 2025-02-30", "--to: Give a day that exists"),
        ("--from 2025-02-02 --to 2025-02-01", "--to: The last day is before the first."),
        ("--until m6", "--until: This does not apply to the table forms."),
        ("--table qalys --visit m6", "--visit: This does not apply to the table qalys."),
        ("--table audit --deidentify", "--deidentify: This does not apply to the table audit."),
        ("--table qalys --not-done", "--not-done: This does not apply to the table qalys."),
        ("--table audit --format zip", "not its audit trail"),
    ],
)
@pytest.mark.one_database
def test_a_bad_option_is_named_and_nothing_is_audited(study, arguments, message):
    with pytest.raises(CommandError, match=message):
        export_bytes(study, *arguments.split())
    assert not study.audit_events.filter(action="study.exported").exists()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("x.xls", "x.xls is in the format csv, despite its name.\n"),
        ("x.xlsx --format csv", "x.xlsx is in the format csv, despite its name.\n"),
        ("x.CSV --format csv-excel", ""),
        ("x.xlsx", ""),
        ("x", ""),
    ],
)
@pytest.mark.one_database
def test_a_name_that_belies_the_format_is_pointed_out(study, tmp_path, monkeypatch, capsys, arguments, said):
    answer_online(form_of(make_participant(study), "d15"), {"depr": 1})
    monkeypatch.chdir(tmp_path)
    call_command("export_data", study.code, "-o", *arguments.split())
    assert capsys.readouterr().err == said


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "sav", "dta", "zip"])
@pytest.mark.one_database
def test_an_export_without_rows_is_pointed_out(study, tmp_path, capsys, file_format):
    answer_online(form_of(make_participant(study), "d15"), {"depr": 1})
    for options, is_empty in (("--instrument d15", False), ("--instrument sf36", True)):
        call_command("export_data", study.code, "-o", tmp_path / f"x.{file_format}", *options.split())
        assert ("the table forms has no rows" in capsys.readouterr().err) == is_empty
