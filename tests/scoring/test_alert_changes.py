"""Rules on a change from the person's first score, and limits that cannot be met."""

import tomllib
from datetime import timedelta
from functools import partial

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.urls import reverse

from core.errors import QolectError
from scoring.actions.alerts import save_alert_rule
from scoring.actions.value_sets import add_value_set, use_value_set
from scoring.models import Alert, AlertRule
from studies.copying import copy_study
from studies.study_file import dump_study, load_study
from surveys.actions.corrections import void_form
from tests.factories import TESTER, answer_online, every_item, form_of, make_participant, make_study
from tests.scoring.reports.helpers import LEVEL_OF, enter, enter_utility, use_round_values, visit_page
from tests.scoring.test_alert_paths import correct, counts
from tests.together import at_once

SCHEDULE = (("baseline", 0, 0, 14), ("m3", 91, -14, 14), ("m6", 183, -14, 28))


def add(study, column="chu9d_utility", **limit):
    save_alert_rule(AlertRule(study=study, column=column, **limit), by=TESTER)


def worth(utility):
    return every_item("chu9d", 1) | {"worried": LEVEL_OF[utility]}


@pytest.fixture
def study(db):
    study = make_study(forms=["chu9d"], schedule=SCHEDULE)
    use_round_values(study)
    add(study, change=0.2)
    return study


@pytest.fixture
def child(study):
    return make_participant(study, age=9, days_ago=183)


# In binary, 1.0 - 0.8 is just under 0.2.
@pytest.mark.parametrize(
    ("utilities", "alerts"),
    [([1.0, 0.8], 1), ([0.8, 0.7], 0), ([0.6, 1.0, 0.7], 0), ([0.8, 0.7, 0.6], 1), ([-0.2], 0)],
)
def test_a_score_is_compared_with_the_first_and_not_the_last(child, utilities, alerts):
    for (visit, *_), utility in zip(SCHEDULE, utilities, strict=False):
        enter_utility(child, visit, utility)
    assert Alert.objects.count() == alerts


def test_the_first_score_is_the_persons_own_earliest_that_is_not_empty(study, child):
    enter_utility(make_participant(study, age=9, days_ago=400), "baseline", 0.6)
    enter(child, "chu9d", "baseline", {"sad": 1})
    day = enter_utility(child, "m3", 1.0).date
    answer_online(form_of(child, "chu9d", "m6"), worth(0.7))
    assert (
        Alert.objects.get()
        .findings[0]
        .endswith(
            f"was 0.7, which is 0.3 worse than the first score (1, on {day.day} {day:%b %Y}); "
            "the rule is 0.2 or more."
        )
    )


def test_a_baseline_that_is_typed_late_raises_the_alert_of_a_later_form(child):
    later = enter_utility(child, "m6", 0.6)
    enter_utility(child, "baseline", 1.0)
    assert Alert.objects.get().form == later


def test_a_corrected_baseline_raises_and_withdraws(child):
    baseline = enter_utility(child, "baseline", 0.7)
    enter_utility(child, "m6", 0.6)
    correct(baseline, worth(1.0))
    correct(baseline, worth(0.8))
    assert counts() == (1, 1)
    correct(baseline, worth(0.7))
    assert Alert.objects.values_list("withdrawal", "form_corrected").get() == ("first_score", False)


def test_a_baseline_whose_date_is_corrected_may_no_longer_be_first(child):
    baseline = enter_utility(child, "baseline", 1.0)
    later = enter_utility(child, "m3", 0.6)
    correct(baseline, worth(1.0), later.date + timedelta(days=1))
    assert counts() == (1, 0)


@pytest.mark.parametrize(("utilities", "after"), [([1.0, 0.8, 0.7], (2, 0)), ([0.6, 1.0, 0.7], (1, 1))])
def test_once_the_baseline_is_voided_the_next_score_is_the_first(child, utilities, after):
    forms = [enter_utility(child, visit, each) for (visit, *_), each in zip(SCHEDULE, utilities, strict=True)]
    void_form(forms[0], by=TESTER, reason="Wrong person")
    assert counts() == after


@pytest.mark.parametrize(
    ("column", "limit", "message"),
    [
        ("chu9d_utility", {"threshold": -0.2}, "above -0.2 and at most 1, with the value set round"),
        ("chu9d_utility", {"change": 1.21}, "above 0 and at most 1.2"),
        ("pedsql_child_total", {"change": -10}, "above 0 and at most 100"),
        ("pedsql_child_total", {"change": 0}, "above 0 and at most 100"),
        ("pedsql_child_total", {"change": float("inf")}, "change must be a number"),
        ("chu9d_sad", {"change": 2}, "only a score"),
        ("chu9d_utility", {"change": 0.2}, "has this rule already"),
        ("chu9d_utility", {"change": 0.3, "threshold": 0.5}, "either a threshold or a change"),
        ("chu9d_utility", {}, "either a threshold or a change"),
    ],
)
@pytest.mark.one_database
def test_a_rule_that_cannot_be_met_is_refused(study, column, limit, message):
    with pytest.raises(ValidationError, match=message):
        add(study, column, **limit)


def test_a_rule_that_a_new_value_set_puts_out_of_reach_is_marked(study, client, coordinator):
    add(study, threshold=0)
    rows = [f"{item},{level},{(level - 1) / 100}" for item in worth(1.0) for level in range(1, 6)]
    table = "\n".join(["dimension,level,decrement", *rows])
    add_value_set(study, "chu9d", key="mild", table=table, citation="Made up", by=TESTER)
    use_value_set(study, "chu9d", "mild", by=TESTER)
    assert "needs a threshold above 0.64" in visit_page(client, "alerts", study).text


def test_a_change_rule_is_added_on_the_page_downloaded_and_copied(study, client, coordinator):
    url = reverse("admin:alert_rule_add", args=[study.pk])
    assert "either a threshold or a change" in client.post(url, {"column": "chu9d_utility"}).text
    page = client.post(url, {"column": "chu9d_utility", "change": 0.1}, follow=True).text
    assert "worse than the person’s first by 0.1 or more" in page
    file, rules = tomllib.loads(dump_study(study)), list(study.alert_rules.all())
    assert file["alerts"] == [{"column": "chu9d_utility", "change": change} for change in (0.2, 0.1)]
    assert list(load_study(file, by=TESTER).alert_rules.all()) == rules
    copy = copy_study(study, code="COPY", name="A copy", by=TESTER)
    assert [rule.terms for rule in copy.alert_rules.all()] == [rule.terms for rule in rules]
    with pytest.raises(QolectError, match="alert 1: A rule needs either"):
        load_study(file | {"alerts": [{"column": "chu9d_utility"}]}, by=TESTER)


@pytest.mark.django_db(transaction=True)
def test_a_first_form_and_a_later_one_that_are_saved_at_once_raise_one_alert(study):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has one writer at a time.")
    for _ in range(5):
        child = make_participant(study, age=9, days_ago=183)
        at_once(partial(enter_utility, child, "baseline", 1.0), partial(enter_utility, child, "m6", 0.6))
    assert counts() == (5, 5)
