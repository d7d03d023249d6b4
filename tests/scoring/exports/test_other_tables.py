from datetime import date

import pytest

from scoring import engine
from scoring.exports.names import stata_names, visit_suffixes
from surveys.actions.enrolment import update_participant
from surveys.instruments import all_instruments
from surveys.models import Wording
from tests.factories import TESTER, every_item, make_participant, make_study
from tests.scoring.exports.conftest import store
from tests.scoring.exports.reading import assert_has, cells, export_bytes, export_rows


def test_visits_put_child_and_parent_side_by_side(trial):
    rows = export_rows(trial, "--table", "visits")

    assert cells(rows, "participant", "visit") == [
        ("A-02", "baseline"),
        ("A-02", "m12"),
        ("C-01", "baseline"),
    ]
    assert_has(rows[2], age="9", pedsql_child_total="73.913043", pedsql_parent_total="25", chu9d_status="")
    assert_has(rows[0], sf36_date="2024-01-15", d15_date="2024-01-16", d15_outside_window="1")


def test_visits_can_say_what_was_not_done(trial):
    rows = export_rows(trial, "--table", "visits", "--not-done", "--site", "south")

    assert cells(rows, "visit", "sf36_status", "d15_status") == [
        ("baseline", "complete", "complete"),
        ("m6", "missed", "missed"),
        ("m12", "complete", "missed"),
    ]


def test_participants_has_a_row_for_everybody_and_columns_for_each_visit(trial):
    make_participant(trial, "N-03", enrolled=date(2024, 2, 1), withdrawn=date(2024, 2, 11))

    adult, child, leaver = export_rows(trial, "--table", "participants")

    assert_has(adult, enrolled="2024-01-01", age_at_enrolment="43", age_m12="44", sf36_date_m6="")
    assert_has(adult, sf36_date_baseline="2024-01-15", sf36_date_m12="2025-01-10", sf36_rp_m12="0")
    assert_has(child, pedsql_child_total_baseline="73.913043", pedsql_parent_total_baseline="25")
    assert_has(leaver, withdrawn="2024-02-11", withdrawn_day="10", died="", age_at_enrolment="")


def test_any_visit_code_gives_a_distinct_plain_suffix():
    codes = ["Week 1", "week-1", "3.5", "день", "ночь", "Année 2"]

    assert visit_suffixes(codes) == ["week_1", "week_1_2", "3_5", "visit", "visit_2", "annee_2"]


def test_long_names_are_shortened_for_stata_and_stay_distinct():
    names = ["pedsql_parent_psychosocial_baseline", "pedsql_parent_emotional1_follow_up_12", "sf36_pf"]
    alike = [f"{'1' * 40}{last}" for last in "ab"]

    assert stata_names(names) == [
        "pedsql_parent_psychosoc_baseline",
        "pedsq_paren_emotio1_follow_up_12",
        "sf36_pf",
    ]
    assert stata_names(alike) == ["1" * 32, "1" * 30 + "_2"]


def test_qalys(db):
    study = make_study(
        forms=["chu9d"], schedule=(("m0", 0, 0, 30), ("y4", 1461, -30, 30), ("y8", 2922, 0, 9))
    )
    child = make_participant(study, "C1", enrolled=date(2016, 1, 1))
    store(child, "chu9d", every_item("chu9d", 1), date(2016, 1, 1), "m0")
    store(child, "chu9d", every_item("chu9d", 5), date(2020, 1, 31), "y4")

    (to_the_end,) = export_rows(study, "--table", "qalys")
    (planned,) = export_rows(study, "--table", "qalys", "--until", "y4")
    (actual,) = export_rows(study, "--table", "qalys", "--until", "y4", "--time", "actual")

    assert list(planned)[:5] == ["participant", "instrument", "baseline_utility", "qalys", "qalys_discounted"]
    assert_has(to_the_end, qalys="", baseline_utility="1", why="no utility at y8")
    # (1 + 0.3261) / 2 for 4 years, and for 1491 / 365.25 years.
    assert_has(planned, qalys="2.6522", years="4", value_set="uk2012", value_set_status="provisional")
    assert_has(actual, qalys="2.70666", time="actual")
    # The mean utility of years 1 to 4, each over 1.035 to the power of the years before it.
    assert float(planned["qalys_discounted"]) == pytest.approx(
        0.9157625 + 0.7472875 / 1.035 + 0.5788125 / 1.035**2 + 0.4103375 / 1.035**3, abs=1e-6
    )


@pytest.mark.parametrize("options", [[], ["--deidentify"]])
@pytest.mark.one_database
def test_the_codebook_lists_exactly_the_columns_of_each_table(study, options):
    book = export_rows(study, "--table", "codebook", *options)

    for table in ("forms", "visits", "participants", "qalys"):
        header = export_bytes(study, "--table", table, *options)
        listed = [row["column"] for row in book if table in row["tables"].split()]
        assert sorted(listed) == sorted(header.decode().partition("\n")[0].split(","))
        assert len(set(listed)) == len(listed)


@pytest.mark.one_database
def test_the_codebook_comes_from_the_definitions_and_the_studys_wording(study):
    wording = Wording.practice("chu9d")
    wording.study, wording.version = study, 2
    wording.texts |= {"sad": "Feeling <b>blue</b>?", "sad.1": "Not a bit"}
    wording.save()

    book = {row["column"]: row for row in export_rows(study, "--table", "codebook")}

    for key, instrument in all_instruments().items():
        for score in engine.get_method(key).scores:
            assert score.missing_rule in book[instrument.column(score.key)]["note"]
    assert_has(book["sf36_pf"], type="number", minimum="0", maximum="100")
    assert_has(book["sf36_q4a"], type="integer", codes="1=Yes | 2=No")
    assert_has(book["chu9d_sad"], label="CHU9D, sad: Feeling blue?")
    assert book["chu9d_sad"]["codes"].startswith("1=Not a bit | 2=")
    assert book["chu9d_sad"]["note"].endswith("Text from wording version 2 (en).")
    assert "approximate" in book["d15_profile_mean"]["label"]


def test_the_audit_table_has_a_row_per_change_and_masks_birth_dates(trial):
    adult = trial.participants.get(code="A-02")
    adult.birth_date = date(1981, 12, 26)
    update_participant(adult, by=TESTER, reason="Born on 1981-12-26")
    adult.consent_version = "v2"
    update_participant(adult, by=TESTER, reason="=signed again")

    rows = export_rows(trial, "--table", "audit", "--site", "south")

    changes = [row for row in rows if row["action"] == "participant.changed"]
    assert cells(changes, "participant", "field", "old", "new", "reason") == [
        ("A-02", "birth_date", "(hidden)", "(hidden)", "(hidden)"),
        ("A-02", "consent_version", "", "v2", "'=signed again"),
    ]
    assert_has(changes[0], who="tester", at="2025-03-10T09:30:00+00:00")
    assert {row["participant"] for row in rows} == {"A-02"}


def test_the_audit_table_holds_every_event_of_its_study_alone(trial, monkeypatch):
    make_participant(make_study("OTHER"))
    monkeypatch.setattr("scoring.exports.tables.audit.BATCH_SIZE", 3)

    rows = export_rows(trial, "--table", "audit", "--from", "2025-03-10", "--to", "2025-03-10")

    assert {int(row["event"]) for row in rows} == set(trial.audit_events.values_list("pk", flat=True))
    assert export_rows(trial, "--table", "audit", "--to", "2025-03-09") == []
