import tomllib
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from core.errors import QolectError
from scoring.actions.alert_checks import check_unfinished_forms
from scoring.actions.alerts import remove_alert_rule, save_alert_rule
from scoring.actions.value_sets import use_value_set
from scoring.alert_directions import worse_ends
from scoring.models import Alert, AlertRule
from studies.copying import copy_study
from studies.own_forms import save_form
from studies.study_file import describe_study, dump_study, load_study
from surveys.actions.corrections import void_form
from surveys.instruments.own_forms import read_form
from surveys.models import Administration
from tests.factories import TESTER, form_of, make_own_form, make_participant, make_study, start_online
from tests.own_forms import ANSWERS, DIARY
from tests.scoring.reports.helpers import enter, visit_page


@pytest.fixture
def study(db):
    study = make_study(forms=["chu9d"])
    make_own_form(study, DIARY)
    return study


def add(study, column, **limit):
    rule = AlertRule(study=study, column=column, **limit)
    save_alert_rule(rule, by=TESTER)
    return rule


def answer(study, **answers):
    return enter(make_participant(study, age=9), "diary", "baseline", ANSWERS | answers)


def findings():
    return [text for alert in Alert.objects.order_by("pk") for text in alert.standing_findings]


def with_scores(*scores):
    return tomllib.loads(DIARY) | {"scores": list(scores)}


@pytest.mark.parametrize(
    ("column", "threshold", "found"),
    [
        ("diary_burden", 27.5, "Your week: Burden of headaches was 28; the rule is above 27.5."),
        ("diary_burden", 28, None),
        ("diary_cost", 0, "Your week: Cost was 41.5; the rule is above 0."),
        ("diary_cost", 2_000_000, None),
        ("diary_ease", 41, "Your week: Ease was 40; the rule is below 41."),
        ("diary_ease", 40, None),
        ("diary_days", 4, "Your week days (On how many days?) was answered 4; the rule is 4 or worse."),
        ("diary_days", 5, None),
    ],
)
@pytest.mark.one_database
def test_a_threshold_follows_the_direction(study, column, threshold, found):
    add(study, column, threshold=threshold)
    answer(study)
    assert findings() == ([found] if found else [])


def test_a_change_is_a_rise_where_lower_is_better(study):
    add(study, "diary_burden", change=12)
    for later in (10, 9, 1):
        person = make_participant(study, age=9, days_ago=190)
        enter(person, "diary", "baseline", ANSWERS)
        enter(person, "diary", "m6", ANSWERS | {"worst": later})
    (found,) = findings()
    assert "was 40, which is 12 worse than the first score (28, on" in found


@pytest.mark.parametrize(
    ("column", "limit", "message"),
    [
        ("diary_burden", {"change": 0}, r"needs a change above 0\."),
        ("diary_ease", {"threshold": 0}, "above 0 and at most 100"),
        ("diary_days", {"threshold": 1}, "1 is the best answer"),
        ("diary_days", {"threshold": 2.5}, "takes a whole number from 1 to 7, not 2.5"),
        ("diary_water", {"threshold": 1}, r"Add a score .* formula on that one item, such as \[water\]\."),
        ("diary_mood", {"threshold": 1}, r'such as \[mood\] = "poor", and put the rule on the score'),
        ("diary_help___pills", {"threshold": 1}, r"such as \[help\(pills\)\]"),
        ("diary_welcome", {"threshold": 1}, "No item or numeric score is called"),
    ],
)
@pytest.mark.one_database
def test_a_refusal_names_the_cause(study, column, limit, message):
    with pytest.raises(ValidationError, match=message):
        add(study, column, **limit)


@pytest.mark.parametrize(
    ("formula", "ends"),
    [
        ("[days] * [worst] / 7", {"days": 1, "worst": 1}),
        ("10 - [water] + -[days]", {"water": -1, "days": -1}),
        ("round([days] / [water] ^ 2, 1)", {"days": 1, "water": -1}),
        ("if([ache] = 1, 5, 0) + max([days], abs([worst]))", {"ache": 1, "days": 1, "worst": 1}),
        ("[ache] = 0 or [water] < 1", {"ache": -1, "water": -1}),
        ('if([days] = "", 0, [days]) * [help(pills)]', {"days": 1}),
        ("abs([water] - 2) + ([days] = 3) + [worst] - [worst] ^ 2", {}),
        ("([water] - 2) * [days]", {"water": 1}),
    ],
)
def test_a_formula_shows_the_worse_end_only_of_items_that_move_it_one_way(formula, ends):
    assert worse_ends(read_form(with_scores({"key": "s", "formula": formula, "better": "lower"}))) == ends


def test_where_scores_disagree_one_on_that_item_alone_decides():
    scores = [{"key": "a", "sum": ["days", "worst"]}, {"key": "b", "formula": "[a] + [water]"}]
    assert worse_ends(read_form(with_scores(*scores))) == {"days": -1, "worst": -1, "water": -1}
    scores.append({"key": "c", "mean": ["days", "worst"], "reverse": ["days"]})
    assert "days" not in worse_ends(read_form(with_scores(*scores)))
    scores.append({"key": "d", "formula": "[days]", "better": "lower"})
    assert worse_ends(read_form(with_scores(*scores)))["days"] == 1


def test_a_choice_is_ordered_by_its_codes_and_a_range_is_kept_to_where_lower_is_better(study):
    save_form(study, with_scores({"key": "s", "sum": ["ache", "worst"], "better": "lower"}), by=TESTER)
    assert str(add(study, "diary_ache", threshold=1)).endswith("at 1 (“Yes”), its worst")
    with pytest.raises(ValidationError, match="of at least 0 and below 11"):
        add(study, "diary_s", threshold=11)
    answer(study)
    assert "was answered 1 (“Yes”)" in findings()[0]


def test_an_answer_that_is_no_longer_shown_raises_nothing(study):
    add(study, "diary_days", threshold=4)
    add(study, "diary_burden", threshold=20)
    drafts = [
        start_online(form_of(make_participant(study, age=9), "diary"), ANSWERS | {"ache": ache})
        for ache in (0, 1)
    ]
    Administration.objects.filter(pk=drafts[0].pk).update(answers=ANSWERS | {"ache": 0})
    Administration.objects.update(draft_saved_at=timezone.now() - timedelta(hours=2))
    check_unfinished_forms()
    assert [(alert.form, len(alert.findings)) for alert in Alert.objects.all()] == [(drafts[1], 2)]


@pytest.mark.parametrize("scores", [[], [{"key": "burden", "formula": "[days]", "better": "lower"}]])
def test_an_alert_outlasts_its_score(study, client, coordinator, scores):
    rule = add(study, "diary_burden", threshold=20)
    form = answer(study)
    raised = findings()
    remove_alert_rule(rule, by=TESTER)
    save_form(study, with_scores(*scores), by=TESTER)
    enter(form.participant, "diary", "baseline", ANSWERS | {"water": 2})
    assert (findings(), Alert.objects.get().is_waiting) == (raised, True)
    assert raised[0] in visit_page(client, "alerts", study).text
    void_form(form_of(form.participant, "diary"), reason="Wrong child", by=TESTER)
    assert Alert.objects.get().withdrawal == "voided"


def test_a_correction_withdraws_an_alert_whose_score_is_as_it_was(study):
    add(study, "diary_burden", threshold=20)
    form = answer(study)
    save_form(study, with_scores(tomllib.loads(DIARY)["scores"][0] | {"label": "Load"}), by=TESTER)
    enter(form.participant, "diary", "baseline", ANSWERS | {"days": 1})
    assert Alert.objects.get().withdrawal == "corrected"


def test_a_score_that_a_rule_needs_goes_only_with_the_rule(study):
    add(study, "diary_days", threshold=4)
    with pytest.raises(QolectError, match="watches diary_days, and needs a score"):
        save_form(study, with_scores(), by=TESTER)
    load_study({"code": study.code, "own_forms": [with_scores()], "alerts": []}, by=TESTER)
    assert not study.alert_rules.exists()


def test_the_page_offers_this_studys_columns_only(study, client, coordinator):
    other = make_study("OTHER")
    make_own_form(other, DIARY.replace('"diary"', '"secret"'))
    url = reverse("admin:alert_rule_add", args=[study.pk])
    page = client.get(url).text
    assert "Burden of headaches: lower is better" in page
    assert "(On how many days?): 1 is best, 7 worst" in page
    assert not any(column in page for column in ("secret_", "diary_water", "diary_more"))
    assert "Add a score that does" in client.post(url, {"column": "diary_water", "threshold": 1}).text
    assert "No item or numeric score" in client.post(url, {"column": "secret_cost", "threshold": 1}).text
    page = client.post(url, {"column": "diary_cost", "threshold": 1_250_000.5}, follow=True).text
    assert "Your week: Cost above 1250000.5" in page
    assert "Cannot be met" not in page
    with pytest.raises(ValidationError, match="No item or numeric score"):
        add(other, "diary_cost", threshold=1)


def test_rules_reach_a_copy_and_a_file_even_where_a_value_set_has_put_them_out_of_reach(study):
    key = "k" * 64
    save_form(study, with_scores({"key": key, "formula": "[water]"}), by=TESTER)
    add(study, f"diary_{key}", change=5)
    add(study, "diary_water", threshold=0.5)
    use_value_set(study, "chu9d", "au2016", by=TESTER)
    add(study, "chu9d_utility", threshold=0.1)
    assert describe_study(copy_study(study, code="A", name="A", by=TESTER))["alerts"][2] == {
        "column": "chu9d_utility",
        "threshold": 0.1,
    }
    use_value_set(study, "chu9d", "uk2012", by=TESTER)
    file = tomllib.loads(dump_study(study))
    for made in (
        copy_study(study, code="B", name="B", by=TESTER),
        load_study(file | {"code": "C"}, by=TESTER),
    ):
        assert describe_study(made)["alerts"] == file["alerts"]
    assert file["alerts"][2].pop("cannot_be_met")
    with pytest.raises(QolectError, match=r"alert 3: .* needs a threshold above 0.3261"):
        load_study(file | {"code": "D"}, by=TESTER)
