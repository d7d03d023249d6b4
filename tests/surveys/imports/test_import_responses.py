import csv
from datetime import date

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from participants.access import Access
from participants.audit import Actor
from participants.models import AuditEvent
from studies.locking import lock
from surveys.actions.corrections import mark_not_done, void_form
from surveys.actions.enrolment import update_participant
from surveys.actions.importing import StalePlanError, store_plan
from surveys.actions.paper import enter_from_paper
from surveys.imports.options import ReadingOptions
from surveys.imports.responses import ResponsePlan, plan_responses
from surveys.instruments import get_instrument
from surveys.models import Administration
from tests.factories import (
    TESTER,
    answer_online,
    form_of,
    make_participant,
    make_staff,
    make_study,
    start_online,
)
from tests.surveys.imports.helpers import PEDSQL, PEDSQL_ANSWERS, PEDSQL_CODES, as_csv, pedsql_file, run

GOOD = ["001017", "baseline", "2025-03-04"]


@pytest.fixture
def load(saved, children):
    return lambda data, *options: run("import_responses", "TRIAL", "pedsql_child", saved(data), *options)


def stored():
    return Administration.objects.filter(source="import").count()


def plan_for(study, data):
    plan = ResponsePlan(study, instrument=get_instrument("pedsql_child"))
    plan_responses(plan, data, ReadingOptions(), access=Access.of_actor(TESTER, study))
    return plan


def test_a_form_is_stored_scored_and_audited(load, children):
    assert "1 new form, 0 changed" in load(pedsql_file(GOOD)).messages
    form = form_of(children[0], "pedsql_child")
    assert (form.status, form.source, form.date) == ("complete", "import", date(2025, 3, 4))
    assert form.answers == PEDSQL_ANSWERS
    assert form.score.values["total"] == pytest.approx(1400 / 23)
    event = AuditEvent.objects.get(action="form.imported")
    assert (event.record_id, event.participant, event.changes["physical2"]) == (
        form.pk,
        children[0],
        [None, 1],
    )
    assert form_of(children[1], "pedsql_child").status == "due"


def test_the_same_file_again_changes_nothing(load):
    load(pedsql_file(GOOD))
    events = AuditEvent.objects.count()
    assert "0 new forms, 0 changed, 1 unchanged" in load(pedsql_file(GOOD)).messages
    assert AuditEvent.objects.count() == events


def test_a_dry_run_shows_the_mapping_and_stores_nothing(load):
    messages = load(pedsql_file(GOOD), "--dry-run").messages
    assert all(part in messages for part in ("school5=school5", "Coding: printed", "1 new form"))
    assert stored() == 0


def test_every_problem_is_listed_and_nothing_is_stored(load):
    file = pedsql_file(
        GOOD,
        ["01017", "baseline", "2025-03-04"],
        ["1017", "m7", "2025-03-04"],
        ["1017", "baseline", "2025-02-30"],
        ["1017", "m6", "", *PEDSQL_CODES[:-1], 6],
        GOOD,
    )
    with pytest.raises(CommandError) as refusal:
        load(file)
    places = [line.partition(":")[0] for line in str(refusal.value).splitlines()[1:]]
    columns = [(3, "participant"), (4, "visit"), (5, "date"), (6, "school5"), (6, "date"), (7, "participant")]
    assert places == [f"Row {row}, column {column}" for row, column in columns]
    assert "has a spreadsheet turned that into a number" in str(refusal.value)
    assert stored() == 0


def test_a_change_to_final_answers_needs_a_reason_and_keeps_the_old_ones(load, children):
    form = answer_online(form_of(children[0], "pedsql_child"), PEDSQL_ANSWERS)
    changed = pedsql_file(["001017", "baseline", form.date, 4, "", *PEDSQL_CODES[2:]])
    with pytest.raises(CommandError, match="--reason"):
        load(changed)
    assert "physical1 from 0 to 4, physical2 from 1 to blank" in load(changed, "--reason", "Checked").messages
    form = form_of(children[0], "pedsql_child")
    assert (form.source, form.score.values["physical"]) == ("web", pytest.approx(300 / 7))
    event = AuditEvent.objects.get(action="form.corrected")
    assert (event.changes, event.reason) == ({"physical1": [0, 4], "physical2": [1, None]}, "Checked")


def test_an_item_that_the_file_lacks_keeps_its_answer(load):
    load(pedsql_file(GOOD))
    shorter = as_csv(["participant", "visit", "date", *PEDSQL[1:]], [*GOOD, *PEDSQL_CODES[1:]])
    assert "1 unchanged" in load(shorter, "--map", "=physical1").messages


def test_forms_in_hand_are_never_overwritten(load, children, study):
    study.double_entry = True
    study.save()
    start_online(form_of(children[0], "pedsql_child"), {"physical1": 3})
    typist = Actor.staff(make_staff(study))
    enter_from_paper(form_of(children[1], "pedsql_child"), answers={}, day=date(2025, 3, 2), by=typist)
    with pytest.raises(CommandError, match=r"Row 2: .*answered online.*\nRow 3: .*double entry"):
        load(pedsql_file(GOOD, ["1017", *GOOD[1:]]), "--reason", "Paper wins")


def test_a_form_marked_not_done_is_filled_only_with_a_reason(load, children):
    mark_not_done(form_of(children[0], "pedsql_child"), by=TESTER, reason="Away")
    with pytest.raises(CommandError, match="--reason"):
        load(pedsql_file(GOOD))
    load(pedsql_file(GOOD), "--reason", "It turned up")
    form = form_of(children[0], "pedsql_child")
    assert (form.status, form.reason) == ("complete", "")


def test_a_voided_form_stays_as_it_is(load, children):
    voided = answer_online(form_of(children[0], "pedsql_child"), {"physical1": 3})
    void_form(voided, by=TESTER, reason="Wrong child")
    load(pedsql_file(GOOD))
    voided.refresh_from_db()
    assert (voided.answers, form_of(children[0], "pedsql_child").answers) == (
        {"physical1": 3},
        PEDSQL_ANSWERS,
    )


def test_locks_stop_changes_and_nothing_else(load, children, study):
    load(pedsql_file(GOOD))
    lock(form_of(children[0], "pedsql_child").visit, by=TESTER)
    assert "1 unchanged" in load(pedsql_file(GOOD)).messages
    with pytest.raises(CommandError, match=r"Row 2: The visit .* is locked"):
        load(pedsql_file(["001017", "baseline", "2025-03-05"]), "--reason", "Typo")
    lock(study, by=TESTER)
    with pytest.raises(CommandError, match="The study TRIAL is locked"):
        load(pedsql_file(["1017", *GOOD[1:]]))


def test_an_unplanned_form_and_one_outside_its_window_are_taken_and_flagged(load, study):
    adult = make_participant(study, "A1", age=30, enrolled=date(2025, 3, 1))
    messages = load(pedsql_file(["a1", "Baseline", "16 March 2025"])).messages
    assert "not planned" in messages
    assert "2025-03-16 is outside the window" in messages
    form = form_of(adult, "pedsql_child")
    assert form.outside_window
    assert form.score.values["social"] == 75


def test_no_form_is_dated_after_a_death(load, children):
    children[0].died = date(2025, 3, 3)
    update_participant(children[0], by=TESTER)
    with pytest.raises(CommandError, match="after the recorded death"):
        load(pedsql_file(GOOD))


def test_an_open_date_order_needs_the_option(load, children):
    file = pedsql_file(["001017", "baseline", "04/03/2025"])
    with pytest.raises(CommandError, match="--date-order"):
        load(file)
    load(file, "--date-order", "dmy")
    assert form_of(children[0], "pedsql_child").date == date(2025, 3, 4)


def test_a_raw_redcap_export_with_several_forms(load, children):
    blank, names = [""] * 23, [f"pedsql_{number}" for number in range(1, 24)]
    file = as_csv(
        [
            "kid",
            "redcap_event_name",
            "intake_timestamp",
            "id",
            "intake_complete",
            "qol_timestamp",
            *names,
            "qol_complete",
        ],
        ["001017", "baseline_arm_1", "2025-03-01 09:00:00", "7", 2, "2025-03-04 15:52:43", *PEDSQL_CODES, 2],
        ["001017", "half_a_year_arm_2", "", "", "", "2025-09-01 08:00:00", *PEDSQL_CODES, 2],
        ["1017", "baseline_arm_1", "2025-03-01 09:00:00", "8", 2, "", *blank, 0],
        ["1017", "screening_arm_1", "2025-03-01 09:00:00", "8", 2, "", *blank, ""],
        ["Søren-3", "baseline_arm_1", "", "", 0, "[not completed]", 0, *blank[1:], 0],
        separator="|",
    )
    with pytest.raises(CommandError, match="--map-visit"):
        load(file)
    messages = load(file, "--map-visit", "half_a_year_arm_2=m6").messages
    assert "2 new forms, 0 changed, 0 unchanged; 3 rows left out" in messages
    assert "Row 6: Left out" in messages
    assert form_of(children[0], "pedsql_child").date == date(2025, 3, 4)
    assert form_of(children[0], "pedsql_child", "m6").answers == PEDSQL_ANSWERS


def test_a_labelled_redcap_export(load, children):
    texts = get_instrument("pedsql_child").practice
    file = as_csv(
        ["Child number", "Event Name", "Survey Timestamp", *(texts[item] for item in PEDSQL), "Complete?"],
        [
            "1017",
            "Baseline (Arm 1: Usual care)",
            GOOD[2],
            *(texts[f"school1.{code}"] for code in PEDSQL_CODES),
            "Complete",
        ],
        ["001017", "Baseline (Arm 1: Usual care)", "", *[""] * 23, "Incomplete"],
    )
    load(file)
    assert (form_of(children[1], "pedsql_child").answers, stored()) == (PEDSQL_ANSWERS, 1)


def test_a_file_brings_a_voided_form_back_only_as_a_correction(load, children):
    load(pedsql_file(GOOD))
    void_form(form_of(children[0], "pedsql_child"), by=TESTER, reason="Wrong child")
    with pytest.raises(CommandError, match="--reason"):
        load(pedsql_file(GOOD))
    assert "status from void to complete" in load(pedsql_file(GOOD), "--reason", "Right after all").messages
    assert AuditEvent.objects.get(action="form.corrected").reason == "Right after all"


def test_an_event_name_is_cut_short_and_may_then_fit_two_visits(load, study):
    study.timepoints.filter(code="m6").update(name="Follow-up at month six")
    file = pedsql_file(["1017", "followup_at_month_arm_1", "2025-09-01"])
    assert "1 new form" in load(file, "--dry-run").messages
    study.timepoints.filter(code="baseline").update(name="Follow-up at month one")
    with pytest.raises(CommandError, match="does not name one of the study's visits"):
        load(file)


def test_the_visit_can_be_left_out_only_where_one_has_the_form(load, study):
    file = as_csv(["participant", "date", *PEDSQL], ["1017", GOOD[2], *PEDSQL_CODES])
    with pytest.raises(CommandError, match="No column was found for visit"):
        load(file)
    study.timepoints.filter(code="m6").update(forms=["sf36"])
    assert "Every row is for baseline" in load(file).messages


def test_the_role_of_the_account_named_applies(load, study):
    for user in (make_staff(study, "site", sites=["north"]), make_staff(make_study("OTHER"))):
        with pytest.raises(CommandError, match="role"):
            load(pedsql_file(GOOD), "--dry-run", "--by", user)
    load(pedsql_file(GOOD), "--by", coordinator := make_staff(study))
    assert AuditEvent.objects.get(action="form.imported").user == coordinator


def test_an_answer_that_arrives_after_the_check_undoes_the_whole_import(study, children):
    plan = plan_for(study, pedsql_file(GOOD, ["1017", *GOOD[1:]]))
    start_online(form_of(children[1], "pedsql_child"), {"physical1": 3})
    with pytest.raises(StalePlanError):
        store_plan(plan, by=TESTER)
    assert (stored(), form_of(children[1], "pedsql_child").answers) == (0, {"physical1": 3})


def test_the_help_trial_is_imported_with_its_own_scores(db, shared):
    folder = shared / "cases" / "help-trial"
    run("load_study", folder / "study.toml")
    run("import_participants", "HELP", folder / "participants.csv")
    messages = run("import_responses", "HELP", "sf36", folder / "forms.csv").messages
    assert messages.count("outside the window") == 10
    forms = Administration.objects.filter(status="complete")
    rows = forms.values_list("visit__participant__code", "visit__timepoint__code", "score__values")
    scores = {(code, visit): values for code, visit, values in rows}
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        found = scores.pop((row.pop("participant"), row.pop("visit")))
        expected = {name.removeprefix("sf36_"): float(cell) if cell else None for name, cell in row.items()}
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-5)
    assert not scores


def test_more_rows_take_no_more_queries(study, children):
    def queries(visit, codes):
        with CaptureQueriesContext(connection) as captured:
            store_plan(plan_for(study, pedsql_file(*([code, visit, GOOD[2]] for code in codes))), by=TESTER)
        return len(captured)

    assert queries("baseline", ["1017"]) == queries("m6", [child.code for child in children])


def test_a_form_from_before_the_birth_is_refused(load):
    with pytest.raises(CommandError, match=r"Row 2, column date: .* is before the participant was born"):
        load(pedsql_file(["001017", "baseline", "2005-03-04"]))


def test_dates_that_a_spreadsheet_may_have_half_converted_are_pointed_out(load):
    assert "swapped" not in load(pedsql_file(GOOD)).messages
    assert "swapped" in load(pedsql_file(GOOD, ["001017", "m6", "25/09/2025"])).messages
