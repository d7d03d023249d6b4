import re
from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.management import CommandError

from surveys.actions.corrections import mark_not_done
from surveys.actions.enrolment import update_participant
from tests.factories import TESTER, form_of, make_participant, make_staff
from tests.scoring.exports.conftest import store
from tests.scoring.exports.reading import assert_has, csv_rows, export_bytes, export_rows

DATA_TABLES = ("forms", "visits", "participants", "qalys")


def pack(study, *arguments):
    with ZipFile(BytesIO(export_bytes(study, "--format", "zip", *arguments))) as files:
        return {name: files.read(name) for name in files.namelist()}


def test_no_export_holds_a_birth_date_or_an_address(trial):
    everything = b"".join([*pack(trial, "--not-done").values(), export_bytes(trial, "--table", "audit")])

    assert b"C-01" in everything
    assert re.findall(rb"2015-07|1980-11|parent@example", everything) == []


def test_the_blinded_learn_no_arm_from_any_table(trial):
    trial.blinded = True
    trial.save()
    blinded, unblinded = make_staff(trial), make_staff(trial, unblinded=True)

    def arms_seen(user):
        files = pack(trial, "--by", user.username, "--not-done")
        files["audit"] = export_bytes(trial, "--table", "audit", "--site", "south", "--by", user.username)
        return {name for name, content in files.items() if re.search(rb"[,\"]active|active=", content)}

    assert arms_seen(blinded) == set()
    assert arms_seen(unblinded) >= {"audit", *(f"{table}.csv" for table in DATA_TABLES)}
    assert {row["arm"] for row in export_rows(trial, "--by", blinded.username)} == {""}


def test_a_deidentified_export_has_no_code_date_time_or_free_text(trial):
    adult = trial.participants.get(code="A-02")
    mark_not_done(form_of(adult, "d15", "m6"), by=TESTER, reason="Moved to Penzance")
    adult.died = date(2025, 2, 1)
    update_participant(adult, by=TESTER)
    revealing = rb"A-02|C-01|202[45]-\d\d|\d\d:\d\d:\d\d|Penzance"

    files = pack(trial, "--deidentify", "--not-done")

    assert len(set(re.findall(revealing, b"".join(pack(trial, "--not-done").values())))) > 5
    assert re.findall(revealing, b"".join(files.values())) == []
    assert b"2024" not in pack(trial, "--deidentify", "--from", "2024-01-02")["methods.md"]
    person = next(row for row in csv_rows(files["participants.csv"]) if row["site"] == "south")
    assert_has(person, died_day="397", sf36_study_day_m12="375", d15_reason_m6="Marked as not done by staff")


def test_pseudonyms_are_stable_keyed_and_alone_decide_the_order(study, settings):
    for number in range(12):
        adult = make_participant(study, f"P{number:02}", age=84 + number)
        store(adult, "sf36", {}, adult.enrolled)

    def names(table="forms"):
        return [row["participant"] for row in export_rows(study, "--deidentify", "--table", table)]

    before = names()
    adult.code = "A corrected code"
    update_participant(adult, by=TESTER)

    assert len(set(before)) == 12
    for table in DATA_TABLES:
        assert names(table) == sorted(names(table))
        assert set(names(table)) == set(before)
    assert max(int(row["age"]) for row in export_rows(study, "--deidentify")) == 90
    settings.LINK_KEY = "another installation's key"
    assert set(names()).isdisjoint(before)


@pytest.mark.parametrize(
    ("role", "table"),
    [("site", "forms"), ("monitor", "forms"), ("monitor", "codebook"), ("analyst", "audit")],
)
@pytest.mark.one_database
def test_the_command_keeps_to_the_role_of_the_account_named(study, role, table):
    with pytest.raises(CommandError, match="does not allow"):
        export_bytes(study, "--table", table, "--by", make_staff(study, role).username)


def test_each_export_is_audited_with_its_options(study):
    analyst = make_staff(study, "analyst")

    export_bytes(study, "--by", analyst.username, "--format", "sav", "--site", "north", "--deidentify")

    event = study.audit_events.get(action="study.exported")
    assert event.user == analyst
    assert {name: new for name, (_, new) in event.changes.items()} == {
        "table": "forms",
        "format": "sav",
        "site": ["north"],
        "deidentify": "yes",
        "via": "command",
    }
