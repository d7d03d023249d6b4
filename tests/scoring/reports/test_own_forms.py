import csv
import io
import tomllib

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from participants.access import Access
from scoring.exports.export import Export
from scoring.exports.options import Options
from staff.participants import trends
from studies.own_forms import save_form
from surveys.actions.schedule import save_timepoint
from tests.factories import TESTER, make_own_form, make_participant, make_study
from tests.own_forms import ANSWERS, DIARY
from tests.scoring.reports.helpers import chart_text, chart_urls, enter, table, visit_page

PAGES = ("report", "report_scores", "report_profiles", "report_agreement", "report_qalys")
NO_HEADACHE = {"ache": 0, "help": [], "water": 1, "mood": "good", "more": "No"}


def only_own(study, text):
    visits = [visit.code for visit in study.schedule]
    key = make_own_form(study, text, visits=visits).key
    for visit in study.schedule:
        visit.forms = [key]
        save_timepoint(visit, by=TESTER)
    return study


@pytest.fixture
def study(db):
    return only_own(make_study(forms=["chu9d"], arms=["control"]), DIARY)


def follow(study, *answers):
    person = make_participant(study, days_ago=200)
    for visit, each in zip(("baseline", "m6"), answers, strict=False):
        enter(person, "diary", visit, each)
    return person


def rescore(study, *scores, **changes):
    save_form(study, tomllib.loads(DIARY) | {"scores": list(scores)} | changes, by=TESTER)


def test_an_item_is_skipped_only_where_it_was_shown_and_in_that_version(study, client, coordinator):
    follow(study, NO_HEADACHE, {key: value for key, value in ANSWERS.items() if key != "days"})
    follow(study, ANSWERS)
    description = tomllib.loads(DIARY)
    description["items"].append({"key": "naps", "type": "integer", "text": "How many <b>naps</b> & rests?"})
    save_form(study, description, by=TESTER)
    follow(study, NO_HEADACHE)
    page = visit_page(client, "report", study)
    assert table(page, "skipped") == [
        ["Your week", "How many naps & rests? (naps)", "1", "1", "100.0%"],
        ["Your week", "On how many days? (days)", "1", "2", "50.0%"],
    ]
    assert table(page, "instrument")[0][:3] == ["Your week", "6", "4 (66.7%)"]
    assert "practice wording" not in page.text


def test_a_formula_has_a_direction_and_no_floor_or_ceiling(study, client, coordinator):
    follow(study, ANSWERS, NO_HEADACHE)
    follow(study, ANSWERS | {"help": ["pills"], "days": 2}, NO_HEADACHE)
    page = visit_page(client, "report_scores", study)
    assert table(page, "means")[0][2:5] == ["2", "21.00", "9.90"]
    assert "lower is better" in page.text
    assert not any(words in page.text for words in ("higher is better", "floor", "ceiling"))
    assert ["(lower is better)" in chart_text(client, url) for url in chart_urls(page)] == [True, True]
    costs = visit_page(client, "report_scores", study, score="diary_cost")
    assert table(costs, "changes")[0][3] == "-21.50"
    assert "\N{MINUS SIGN}" not in chart_text(client, chart_urls(costs)[0])
    ease = visit_page(client, "report_scores", study, score="diary_ease").text
    assert "higher is better" in ease
    assert "The floor is 0.0 and the ceiling 100.0" in ease


@pytest.mark.parametrize("key", ["a__b", "contains", "utility", "profile_mean", "rand_x"])
def test_no_key_or_label_of_a_score_is_taken_for_something_else(study, client, coordinator, key):
    rescore(study, {"key": key, "label": "$x$ < y & z", "mean": ["water"]}, name="Summary")
    follow(study, ANSWERS)
    person = follow(study, NO_HEADACHE, ANSWERS)
    page = visit_page(client, "report_scores", study)
    assert table(page, "means")[0][2:4] == ["2", "1.3"]
    assert "$x$ &lt; y &amp; z" in page.text
    assert "nothing that gives a utility" in visit_page(client, "report_qalys", study).text
    page = visit_page(client, "trends", person)
    assert list(page.context["sections"]) == ["summary", "form-diary"]
    text = chart_text(client, chart_urls(page)[1])
    assert "$x$ < y & z" in text
    assert "RAND" not in text


def test_trends_say_which_way_each_score_runs(study, client, coordinator, monkeypatch):
    person = follow(study, ANSWERS, NO_HEADACHE)
    page = visit_page(client, "trends", person)
    assert table(page, "summary") == [
        ["Your week: Burden of headaches (lower is better)", "28.00", "0.00 (-28.00)"],
        ["Your week: Ease", "40.0", "–"],
        ["Your week: Cost (lower is better)", "41.50", "0.00 (-41.50)"],
    ]
    assert "Higher is better, except where marked." in page.text
    assert chart_text(client, chart_urls(page)[0]).count("(lower is better)") == 2
    monkeypatch.setattr(trends, "MOST_PLOTS", 2)
    assert "The chart has the first 2 scores" in visit_page(client, "trends", person).text
    assert "Cost" not in chart_text(client, chart_urls(page)[0])


def test_every_page_opens_where_no_form_has_a_score(study, client, coordinator):
    rescore(study)
    person = follow(study, ANSWERS, ANSWERS)
    pages = {name: visit_page(client, name, study).text for name in PAGES}
    assert "No questionnaire of this study has a score" in pages["report_scores"]
    assert "no scores yet" in visit_page(client, "trends", person).text
    visit_page(client, "participant", person)
    visit_page(client, "alert_rule_add", study)


def test_the_list_of_forms_asks_no_more_for_more_own_forms(study, client, coordinator):
    def queries():
        with CaptureQueriesContext(connection) as asked:
            assert (
                "Burden of headaches" in client.get(reverse("admin:surveys_administration_changelist")).text
            )
        return sum("surveys_formversion" in each["sql"] for each in asked)

    follow(study, ANSWERS)
    before = queries()
    follow(study, ANSWERS, ANSWERS)
    assert queries() == before


class TestQalys:
    @pytest.fixture
    def study(self, db, shared):
        """These are the PBS trial's first five people. Its utility gets another key."""
        folder = shared / "cases/pbs-trial"
        schedule = [("m0", 0, 0, 14), ("m6", 183, -14, 14), ("m12", 365, -14, 14)]
        text = (folder / "outcomes.toml").read_text().replace('key = "utility"', 'key = "eq5d"')
        study = only_own(make_study(forms=["chu9d"], schedule=schedule, approximate_qalys=True), text)
        people = {f"P00{n}": make_participant(study, f"P00{n}", days_ago=500) for n in range(1, 6)}
        for row in csv.DictReader((folder / "forms.csv").read_text().splitlines()):
            if person := people.get(row["participant"]):
                enter(person, "outcomes", row["visit"], {"index": float(row["outcomes_index"])})
        return study

    def test_an_own_utility_needs_no_value_set(self, study, client, coordinator):
        file = io.BytesIO()
        Export(Access.of_actor(TESTER, study), Options(table="qalys")).write(file, by=TESTER, via="test")
        rows = {row["participant"]: row for row in csv.DictReader(file.getvalue().decode().splitlines())}
        # P001 has (183 * (0.173 + 0.329) / 2 + 182 * (0.329 + 0.436) / 2) / 365.25, and so on.
        days = {"P001": 115.548, "P002": 234.641, "P003": 103.141, "P005": -37.8845}
        assert {code: float(rows[code]["qalys"]) for code in days} == pytest.approx(
            {code: each / 365.25 for code, each in days.items()}, abs=1e-6
        )
        assert (rows["P004"]["qalys"], rows["P004"]["why"]) == ("", "no utility at m12")
        assert {(row["instrument"], row["value_set"], row["value_set_status"]) for row in rows.values()} == {
            ("outcomes", "", "")
        }
        page = visit_page(client, "report_qalys", study)
        assert "(from its score “Eq5d”)" in page.text
        assert table(page, "qalys")[0][1:3] == ["4", "0.224"]
        assert table(page, "qalys")[0][3].startswith("0.284 ")
        assert table(page, "left-out")[0][:2] == ["No utility at m12", "1"]
        assert "Mean QALYs" in chart_text(client, chart_urls(page)[0])
