"""Every way in which a form comes to meet a rule, or stops meeting it."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone

from config import tasks
from participants.audit import Actor
from participants.models import AuditEvent
from scoring.actions.alerts import record_alert_action, remove_alert_rule
from scoring.actions.rescoring import rescore_study
from scoring.models import Alert, AlertRule
from surveys.actions.answering import close_as_partial, reopen_form, save_draft, submit
from surveys.actions.corrections import correct_form, void_form
from surveys.actions.paper import enter_from_paper, settle_differences
from surveys.actions.wording import store_wording
from surveys.models import Message, Wording
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    make_participant,
    make_staff,
    make_study,
    start_online,
)
from tests.scoring.reports.helpers import use_round_values, visit_page
from tests.scoring.test_alerts import add_rule, answer, notes
from tests.surveys.imports.helpers import as_csv, run


@pytest.fixture
def study(db):
    study = make_study(forms=["d15", "chu9d"], sites=["north", "south"])
    add_rule(study)
    return study


@pytest.fixture
def form(study):
    return form_of(make_participant(study), "d15")


@pytest.fixture
def sweep_after(time_machine):
    def sweep(minutes=61):
        time_machine.move_to(timezone.now() + timedelta(minutes=minutes))
        tasks.tidy_up()

    return sweep


def correct(form, answers, day=None):
    form.refresh_from_db()
    correct_form(form, answers=answers, day=day or form.date, seen=form.fingerprint, by=TESTER, reason="Slip")


def handle():
    record_alert_action(Alert.objects.waiting().get(), action_taken="Rang", by=TESTER)


def counts():
    """How many alerts there are, and how many of them wait."""
    return Alert.objects.count(), Alert.objects.waiting().count()


def type_in(form, answers, user=None, days_ago=0):
    day = form.participant.today() - timedelta(days=days_ago)
    enter_from_paper(form, answers=answers, day=day, by=Actor.staff(user) if user else TESTER)


def import_forms(tmp_path, rows, *options):
    """Each row is a participant, the form's age in days and the code of every item."""
    items = list(every_item("d15", 1))
    lines = (
        [who.code, "baseline", who.today() - timedelta(days), *[code] * len(items)]
        for who, days, code in rows
    )
    (file := tmp_path / "forms.csv").write_bytes(as_csv(["participant", "visit", "date", *items], *lines))
    run("import_responses", "TRIAL", "d15", file, *options)


def test_a_paper_form_raises_an_alert_however_old_and_its_link_shows_no_help(study):
    form = form_of(make_participant(study, days_ago=60), "d15")
    type_in(form, {"depr": 5}, days_ago=55)
    assert (counts(), notes(form)) == ((1, 1), [])


def test_an_import_raises_alerts_for_30_days_back_with_one_mail_a_site(study, tmp_path, monkeypatch):
    monkeypatch.setattr("surveys.actions.importing.ROWS_AT_A_TIME", {"form": 2, "participant": 2})
    make_staff(study)
    ages = [("north", 0), ("north", 30), ("north", 31), ("south", 1), ("north", 2), ("south", 3)]
    rows = [(make_participant(study, site=site, days_ago=40), days, 5) for site, days in ages]
    import_forms(tmp_path, rows)
    assert {alert.participant for alert in Alert.objects.all()} == {who for who, days, _ in rows if days < 31}
    assert Message.objects.count() == 2
    answer(study)
    assert Message.objects.count() == 3


def test_an_import_that_corrects_old_forms_withdraws_alerts_and_raises_none(study, tmp_path):
    low, well = (make_participant(study, days_ago=60) for _ in range(2))
    type_in(form_of(low, "d15"), every_item("d15", 5), days_ago=50)
    type_in(form_of(well, "d15"), every_item("d15", 1), days_ago=50)
    import_forms(tmp_path, [(low, 50, 1), (well, 50, 5)], "--reason", "Checked")
    assert counts() == (1, 0)


def test_a_draft_raises_one_alert_an_hour_after_its_last_answer(study, form, sweep_after):
    make_staff(study)
    start_online(form, {"move": 1})
    sweep_after(50)
    start_online(form, {"depr": 5})
    sweep_after(59)
    assert counts() == (0, 0)
    sweep_after(2)
    assert counts() == (1, 1)
    events = AuditEvent.objects.count()
    sweep_after()
    assert AuditEvent.objects.count() == events
    handle()
    answer_online(form, {"see": 2})
    assert (counts(), Message.objects.count(), len(notes(form))) == ((1, 0), 1, 1)


def test_a_draft_is_scored_for_a_rule_on_a_score(study, form, sweep_after):
    add_rule(study, "d15_profile_mean", 0.6)
    start_online(form, every_item("d15", 3))
    sweep_after()
    assert "Profile mean" in Alert.objects.get().findings[0]


@pytest.mark.parametrize("later", [{"depr": 5}, {"distr": 4}])
def test_a_worse_answer_or_another_rule_raises_again_after_the_first_was_handled(
    study, form, sweep_after, later
):
    add_rule(study, "d15_distr", 4)
    start_online(form, {"depr": 4})
    sweep_after()
    handle()
    answer_online(form, later)
    (finding,) = Alert.objects.waiting().get().findings
    assert f"15D {next(iter(later))} " in finding


def test_an_answer_that_its_respondent_takes_back_goes_on_waiting(form, sweep_after, client, coordinator):
    start_online(form, {"depr": 5})
    sweep_after()
    answer_online(form, {"depr": 1})
    correct(form, {"depr": 1, "see": 2})
    assert counts() == (1, 1)
    client.force_login(coordinator)
    assert "The form no longer meets this rule." in visit_page(client, "participant", form.participant).text


def test_a_partial_form_raises_once_through_closing_and_reopening(form, sweep_after):
    start_online(form, {"depr": 5})
    close_as_partial(form, by=TESTER, reason="The window closed.")
    assert counts() == (1, 1)
    reopen_form(form, by=TESTER, reason="Extended")
    sweep_after()
    submit(form, by=TESTER)
    assert (counts(), Alert.objects.get().form_corrected) == ((1, 1), False)


def test_a_correction_adds_keeps_and_removes_a_finding(study, form, client, coordinator):
    def page():
        return visit_page(client, "alerts", study).text

    answer_online(form, {"depr": 1})
    correct(form, {"depr": 4})
    assert counts() == (1, 1)
    correct(form, {"depr": 5})
    assert counts() == (1, 1)
    assert "Form since corrected" in page()
    assert "Now:</strong> 15D depr (Depression) was answered 5" in page()
    correct(form, {"depr": 2})
    assert (counts(), notes(form)) == ((1, 0), [])
    assert "The form was corrected, and no longer meets the rule." in page()
    assert "Record what was done" not in page()
    correct(form, {"depr": 5})
    assert counts() == (2, 1)
    trail = AuditEvent.objects.filter(record_type="alert").order_by("pk").values_list("action", flat=True)
    assert list(trail) == ["alert.raised", "alert.changed", "alert.withdrawn", "alert.raised"]


def test_a_finding_that_returns_after_its_alert_was_handled_raises_another(form):
    answer_online(form, {"depr": 5})
    handle()
    correct(form, {"depr": 1})
    correct(form, {"depr": 5})
    assert counts() == (2, 1)


def test_an_alert_waits_while_any_finding_stands_even_if_its_rules_are_gone(study, form):
    add_rule(study, "d15_distr", 4)
    answer_online(form, {"depr": 5, "distr": 5})
    for rule in study.alert_rules.all():
        remove_alert_rule(rule, by=TESTER)
    correct(form, {"distr": 5})
    assert counts() == (1, 1)
    correct(form, {"distr": 1})
    assert counts() == (1, 0)


@pytest.mark.parametrize("begin", [answer_online, start_online])
def test_voiding_withdraws_an_alert_yet_a_call_already_made_can_be_recorded(form, sweep_after, begin):
    begin(form, {"depr": 5})
    sweep_after()
    opened = Alert.objects.get()
    void_form(form, by=TESTER, reason="Wrong person")
    assert counts() == (1, 0)
    assert AuditEvent.objects.get(action="alert.withdrawn").reason == "The form was voided."
    record_alert_action(opened, action_taken="Rang", by=TESTER)
    assert Alert.objects.values_list("withdrawal", "action_taken").get() == ("voided", "Rang")


@pytest.mark.parametrize(
    ("first", "second", "paper", "waiting"), [(5, 5, 5, 1), (5, 1, 1, 0), (5, 1, 5, 1), (1, 5, 5, 1)]
)
def test_either_typing_of_a_double_entry_raises_an_alert_that_gives_no_answer_away(
    study, sweep_after, first, second, paper, waiting
):
    study.double_entry = True
    study.save()
    form = form_of(make_participant(study), "d15")
    type_in(form, {"depr": first}, make_staff(study))
    assert Alert.objects.count() == (first == 5)
    assert not [each for each in AuditEvent.objects.all() if "was answered" in str(each.changes)]
    type_in(form, {"depr": second}, make_staff(study))
    sweep_after(0)
    assert counts() == (1, 1)
    if first != second:
        settle_differences(form, settled={"depr": paper}, by=TESTER)
    assert counts() == (1, waiting)
    assert ["was answered 5" in text for text in Alert.objects.get().standing_findings] == [True] * waiting


def test_the_words_are_those_in_which_the_form_was_answered(study, form):
    def word(text):
        texts = Wording.practice("d15").texts | {"depr.5": text}
        store_wording(study, instrument="d15", language="en", texts=texts, by=TESTER, source="Test")
        return study.wordings.latest("version")

    save_draft(form, answers={"depr": 5}, wording=word("As low as can be"))
    word("Newer words")
    submit(form, by=TESTER)
    assert "was answered 5 (“As low as can be”)" in Alert.objects.get().findings[0]


def test_rescoring_and_a_new_value_set_raise_nothing_on_old_forms(study):
    answer(study, "chu9d", every_item("chu9d", 1) | {"worried": 4}, age=9)
    add_rule(study, "chu9d_utility", 0.7)
    use_round_values(study)
    rescore_study(study, by=TESTER)
    assert counts() == (0, 0)


def test_a_drafts_save_asks_nothing_about_alerts_and_a_study_without_rules_asks_once(
    form, django_assert_max_num_queries
):
    def about_alerts(action):
        with django_assert_max_num_queries(20) as queries:
            action()
        return sum("scoring_alert" in query["sql"] for query in queries.captured_queries)

    assert about_alerts(lambda: start_online(form, {"depr": 5})) == 0
    AlertRule.objects.all().delete()
    assert about_alerts(lambda: submit(form, by=TESTER)) == 1


def test_an_upgrade_finds_the_rules_behind_earlier_alerts(study, form):
    add_rule(study, "d15_profile_mean", 0.5)
    add_rule(study, "d15_see_value", 0.5)
    gone = add_rule(study, "d15_distr", 4)
    answer_online(form, every_item("d15", 5))
    expected = [*Alert.objects.get().grounds[:3], None]
    gone.delete()
    Alert.objects.update(grounds=[])
    import_module("scoring.migrations.0005_grounds_of_earlier_alerts").find_grounds(apps, None)
    assert Alert.objects.get().grounds == expected
    correct(form, every_item("d15", 1))
    assert counts() == (1, 1)


def test_waiting_alerts_top_the_participants_page_and_name_no_arm_to_a_blinded_reader(study, client):
    study.blinded = True
    study.save()
    study.arms.filter(code="control").update(name="Sugar pill")
    person = answer(study, arm="control").participant
    client.force_login(make_staff(study))
    page = visit_page(client, "participant", person).text
    assert page.partition("<h2")[2].startswith(">1 alert waiting")
    assert "Sugar pill" not in page + visit_page(client, "alerts", study).text
    handle()
    page = visit_page(client, "participant", person).text
    assert "Past alerts" in page.partition("</h2>")[2]
