from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from core.errors import QolectError
from participants.models import AuditEvent
from participants.models.study import DEFAULT_ALERT_HELP
from scoring.actions import alerts
from scoring.actions.alerts import record_alert_action, remove_alert_rule, save_alert_rule
from scoring.alert_conditions import ItemCondition, conditions_of
from scoring.models import Alert, AlertRule
from studies.locking import lock
from surveys.actions.answering import submit
from surveys.instruments import all_instruments
from surveys.models import Administration, Message
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    link_of,
    make_participant,
    make_staff,
    make_study,
)
from tests.scoring.reports.helpers import visit_page


@pytest.fixture
def study(db):
    return make_study(sites=["north", "south"])


def add_rule(study, column="d15_depr", threshold=4):
    rule = AlertRule(study=study, column=column, threshold=threshold)
    save_alert_rule(rule, by=TESTER)
    return rule


def answer(study, instrument="d15", answers=None, **fields):
    return answer_online(form_of(make_participant(study, **fields), instrument), answers or {"depr": 5})


def notes(form):
    link = link_of(form.participant, form.definition.respondent)
    return Client().get(f"{link.path}thanks/", follow=True).context.get("notes") or []


@pytest.mark.parametrize(
    ("column", "threshold", "answers", "met"),
    [
        ("d15_depr", 4, {"depr": 4}, True),
        ("d15_depr", 4, {"depr": 5}, True),
        ("d15_depr", 4, {"depr": 3, "distr": 5}, False),
        ("d15_depr", 4, {"distr": 5}, False),
        ("sf36_q9f", 2, {"q9f": 1}, True),
        ("sf36_q9f", 2, {"q9f": 3}, False),
        ("pedsql_child_total", 50, every_item("pedsql_child", 2) | {"social1": 3}, True),
        ("pedsql_child_total", 50, every_item("pedsql_child", 2), False),
        ("pedsql_child_total", 50, {"social1": 4}, False),
        ("chu9d_utility", 0.5, every_item("chu9d", 5), True),
    ],
)
@pytest.mark.one_database
def test_a_rule_is_met_at_its_limit_and_not_past_it(study, column, threshold, answers, met):
    rule = add_rule(study, column, threshold)
    form = answer(study, rule.condition.instrument.key, answers)
    assert Alert.objects.filter(form=form).exists() == met


@pytest.mark.one_database
def test_worse_means_a_higher_code_but_for_the_sf36_items_that_begin_with_the_worst():
    best_first = {f"sf36_q{n}" for n in ["1", "2", "6", "7", "8", "9a", "9d", "9e", "9h", "11b", "11d"]}
    conditions = [pair for each in all_instruments().values() for pair in conditions_of(each).items()]
    items = {column: each for column, each in conditions if isinstance(each, ItemCondition)}
    falling = {column for column, each in items.items() if each.worsening_codes != each.item.codes}
    assert falling == {column for column in items if column.startswith("sf36")} - best_first


def test_no_alert_without_a_rule_of_this_study_and_instrument(study):
    add_rule(make_study("OTHER"))
    forms = [answer(study)]
    add_rule(study)
    add_rule(study, "pedsql_parent_total", 50)
    forms.append(answer(study, "pedsql_child", every_item("pedsql_child", 4)))
    assert (Alert.objects.count(), Message.objects.count(), *map(notes, forms)) == (0, 0, *[[]] * len(forms))


def test_one_alert_holds_every_rule_met_and_outlasts_them(study):
    rules = [add_rule(study), add_rule(study, "d15_profile_mean", 0.5)]
    form = answer(study, answers=every_item("d15", 5))
    submit(form, by=TESTER)
    for rule in rules:
        remove_alert_rule(rule, by=TESTER)
    words = form.definition.practice["depr.5"]
    assert Alert.objects.get().findings == [
        f"15D depr (Depression) was answered 5 (“{words}”); the rule is 4 or worse.",
        "15D: Profile mean (approximate) was 0.0982; the rule is below 0.5.",
    ]
    assert AuditEvent.objects.get(action="alert.raised").participant == form.participant


def test_a_form_is_not_submitted_without_its_alert(study, monkeypatch):
    add_rule(study)
    make_staff(study)
    monkeypatch.setattr(alerts, "queue_staff_mail", lambda *args, **kwargs: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        answer(study)
    assert Administration.objects.get(answers={"depr": 5}).status == "started"
    assert not Alert.objects.exists()


def test_the_sites_staff_and_the_coordinators_get_a_mail_without_health_data(study):
    add_rule(study)
    told = {make_staff(study), make_staff(study, "site", sites=["north", "south"])}
    for role, sites in (("site", ["north"]), ("monitor", []), ("analyst", [])):
        make_staff(study, role, sites=sites)
    make_staff(study, is_active=False)
    make_staff(make_study("OTHER"))
    form = answer(study, site="south")
    mails = list(Message.objects.all())
    assert (len(mails), {mail.user for mail in mails}) == (2, told)
    text = mails[0].subject + mails[0].body
    assert "/admin/" in text
    assert not [word for word in (form.participant.code, "15D", "epress") if word in text]


def test_only_the_respondent_who_met_a_rule_reads_the_help(study):
    add_rule(study, "pedsql_child_total", 50)
    child = make_participant(study, age=9)
    own, parents = (
        answer_online(form_of(child, key), every_item(key, 4)) for key in ("pedsql_child", "pedsql_parent")
    )
    assert (notes(own), notes(parents)) == ([DEFAULT_ALERT_HELP], [])
    study.alert_help = "Ring the nurse."
    study.save()
    assert notes(own) == ["Ring the nurse."]


def test_the_help_is_on_the_page_that_follows_the_form(db, client):
    study = make_study(forms=["d15"], alert_help="Ring <the nurse>.")
    add_rule(study)
    link = link_of(answer(study).participant)
    assert "Ring &lt;the nurse&gt;." in client.get(f"{link.path}thanks/").text


@pytest.mark.parametrize(
    ("column", "threshold", "message"),
    [
        ("d15_mood", 4, "No item or numeric score is called 'd15_mood'"),
        ("d15_state", 4, "No item or numeric score"),
        ("d15_depr", 3.5, "has the codes 1 to 5, and no 3.5"),
        ("sf36_q9f", 6, "every answer would meet the rule"),
        ("pedsql_child_total", 0, "above 0 and at most 100"),
        ("chu9d_utility", 50, "at most 1"),
        ("chu9d_utility", float("nan"), "must be a number"),
        ("d15_depr", 4, "has this rule already"),
    ],
)
@pytest.mark.one_database
def test_a_senseless_rule_is_refused(study, column, threshold, message):
    add_rule(study)
    with pytest.raises(ValidationError, match=message):
        add_rule(study, column, threshold)


def test_a_coordinator_adds_and_removes_rules(study, client, coordinator):
    assert "This study has no rules" in visit_page(client, "alerts", study).text
    add = reverse("admin:alert_rule_add", args=[study.pk])
    assert "and no 9" in client.post(add, {"column": "d15_depr", "threshold": 9}).text
    page = client.post(add, {"column": "d15_utility", "threshold": 0.7}, follow=True).text
    assert "15D score (utility) below 0.7" in page
    assert "The study has no 15D value set." in page
    client.post(reverse("admin:alert_rule_remove", args=[AlertRule.objects.get().pk]))
    assert not AlertRule.objects.exists()
    trail = AuditEvent.objects.filter(study=study, user=coordinator, record_type="alertrule").order_by("pk")
    assert [event.action for event in trail] == ["alertrule.added", "alertrule.removed"]


def test_an_alert_tops_its_sites_worklist_until_someone_records_what_was_done(study, client):
    add_rule(study)
    alert = answer(study, site="south").alerts.get()
    url, worklist = reverse("admin:alert", args=[alert.pk]), reverse("admin:index")

    client.force_login(make_staff(study, "site", sites=["north"]))
    assert "was answered 5" not in client.get(worklist).text + visit_page(client, "alerts", study).text
    assert client.post(url, {"action_taken": "Rang"}).status_code == 404
    client.force_login(make_staff(study, "monitor"))
    assert url not in visit_page(client, "alerts", study).text
    assert client.post(url, {"action_taken": "Rang"}).status_code == 403
    client.force_login(make_staff(study, "analyst"))
    assert "was answered 5" not in client.get(worklist).text

    nurse = make_staff(study, "site", sites=["south"])
    client.force_login(nurse)
    assert client.get(worklist).text.partition("<h2")[2].startswith(">1 alert waiting")
    assert client.get(reverse("admin:alert_rule_add", args=[study.pk])).status_code == 403
    assert "was answered 5" not in client.post(url, {"action_taken": "Rang <them>"}, follow=True).text
    assert "Rang &lt;them&gt;" in visit_page(client, "participant", alert.participant).text
    assert AuditEvent.objects.get(action="alert.handled").user == nurse
    assert "has already recorded" in client.post(url, {"action_taken": "Again"}).text
    assert Alert.objects.get().action_taken == "Rang <them>"


def test_an_alert_is_new_for_a_minute_and_then_says_how_long_it_has_waited(
    study, client, coordinator, time_machine
):
    time_machine.move_to(timezone.now(), tick=False)
    add_rule(study)
    raised_at = answer(study).alerts.get().raised_at
    assert '">New</span>' in visit_page(client, "alerts", study).text
    Alert.objects.update(raised_at=raised_at - timedelta(days=2))
    assert '">Waiting 2\xa0days</span>' in visit_page(client, "alerts", study).text


def test_a_locked_study_keeps_its_rules_and_no_lock_keeps_an_alert_open(study):
    rule = add_rule(study)
    first, second = answer(study), answer(study)
    lock(first.visit, by=TESTER)
    with pytest.raises(QolectError, match="Say what was done"):
        record_alert_action(first.alerts.get(), action_taken=" ", by=TESTER)
    record_alert_action(first.alerts.get(), action_taken="Rang", by=TESTER)
    lock(study, by=TESTER)
    record_alert_action(second.alerts.get(), action_taken="Rang", by=TESTER)
    assert not Alert.objects.waiting().exists()
    for change in (
        lambda: remove_alert_rule(rule, by=TESTER),
        lambda: add_rule(study, threshold=5),
    ):
        with pytest.raises(QolectError, match="locked"):
            change()
