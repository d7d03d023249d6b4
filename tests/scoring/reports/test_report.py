from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from xml.etree import ElementTree

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from participants.models import Participant
from scoring.reports.charts.canvas import render
from scoring.reports.charts.shares import draw_completion
from scoring.reports.completion import Completion
from surveys.actions.corrections import mark_not_done, void_form
from tests.factories import (
    TESTER,
    every_item,
    form_of,
    make_participant,
    make_staff,
    make_study,
    start_online,
)
from tests.scoring.reports.helpers import (
    chart_text,
    chart_urls,
    enter,
    enter_utility,
    fill_every_form,
    table,
    use_round_values,
    visit_page,
)

PAGES = ["report", "report_scores", "report_profiles", "report_agreement", "report_qalys"]
YEARLY = (("baseline", 0, 0, 14), ("end", 1461, -14, 28))


@pytest.fixture
def read(client):
    """Opens a page of the report as an analyst of the study."""

    def open_page(study, url_name, **query):
        client.force_login(make_staff(study, "analyst"))
        return visit_page(client, url_name, study, **query)

    return open_page


def two_arms(**fields):
    study = make_study(arms=["placebo", "verum"], sites=["north", "south"], **fields)
    for arm, site, codes in [
        ("placebo", "north", (1, 2)),
        ("placebo", "south", (3, 3)),
        ("verum", "north", (2, 1)),
        ("verum", "south", (4, 2)),
    ]:
        fill_every_form(study, codes, arm=arm, site=site)
    return study


def test_completion_counts_only_forms_that_were_due(db, read):
    study = make_study(forms=["chu9d"], sites=["north", "south"])
    person = partial(make_participant, study, days_ago=30)
    enter(person(), "chu9d", "baseline", every_item("chu9d", 1))
    enter(person(site="south"), "chu9d", "baseline", {"sad": 1}, status="partial")
    void_form(enter(person(), "chu9d", "baseline", every_item("chu9d", 1)), by=TESTER, reason="Wrong person")
    start_online(form_of(person(days_ago=1), "chu9d"), {"sad": 1})
    person(days_ago=14)
    declined = person()
    for visit in ("baseline", "m6"):
        mark_not_done(form_of(declined, "chu9d", visit), by=TESTER, reason="Declined")
    left = person()
    Participant.objects.filter(pk=left.pk).update(withdrawn=left.enrolled + timedelta(3))

    response = read(study, "report")
    assert table(response, "visit") == [["baseline", "6", "1 (16.7%)", "1", "2", "1", "1", "1"]]
    assert [row[:2] for row in table(response, "site")] == [["north", "5"], ["south", "1"], ["Total", "6"]]
    assert table(read(study, "report", site="south"), "instrument")[0][:4] == ["CHU9D", "1", "0 (0.0%)", "1"]


def test_skipped_items_are_ranked_by_share_of_complete_forms(study, read):
    for blanks in (["sex", "depr"], ["sex"], [], []):
        answers = {item: 1 for item in every_item("d15", 1) if item not in blanks}
        enter(make_participant(study), "d15", "baseline", answers)
    enter(make_participant(study), "d15", "baseline", {"move": 1}, status="partial")
    assert table(read(study, "report"), "skipped") == [
        ["15D", "Sexual activity (sex)", "2", "4", "50.0%"],
        ["15D", "Depression (depr)", "1", "4", "25.0%"],
    ]


def test_change_is_within_pairs_and_a_draft_counts_nowhere(study, read):
    for baseline, later in [(4, 2), (2, 1), (0, None), (None, 0)]:
        participant = make_participant(study, days_ago=200)
        for visit, code in (("baseline", baseline), ("m6", later)):
            if code is not None:
                enter(participant, "pedsql_child", visit, every_item("pedsql_child", code))
    start_online(form_of(make_participant(study), "pedsql_child"), every_item("pedsql_child", 4))

    response = read(study, "report_scores", arm="control")
    # Totals of 0, 50 and 100 have SD 50, and t is 4.303; changes of 50 and 25 have SE 12.5, and t is 12.706.
    assert table(response, "means")[0][2:] == [
        "3",
        "50.0",
        "50.0",
        "-74.2 to 174.2",
        "1 (33.3%)",
        "1 (33.3%)",
    ]
    assert table(response, "changes") == [["m6", "control", "2", "+37.5", "17.7", "-121.3 to 196.3"]]


@pytest.mark.parametrize("score", ["chu9d_utility", "d15_profile_mean", "d15_depr_value"])
def test_floor_and_ceiling_are_the_worst_and_the_best_state(study, read, score):
    instrument = score.partition("_")[0]
    for code in (1, 1, 4, 5):
        enter(make_participant(study), instrument, "baseline", every_item(instrument, code))
    assert table(read(study, "report_scores", score=score), "means")[0][-2:] == ["1 (25.0%)", "2 (50.0%)"]


@pytest.mark.one_database
def test_a_utility_names_its_value_set_on_the_page_and_in_the_chart(db, client, read):
    response = read(two_arms(), "report_scores", score="chu9d_utility", site="", arm="verum")
    assert "value set uk2012, provisional" in response.text
    text = chart_text(client, chart_urls(response)[0])
    assert "value set uk2012, provisional. Arm: verum." in text
    assert "placebo" not in text


def test_levels_and_profiles_count_those_who_answered_each_item(study, read):
    for answers in ({"sad": 5, "pain": 2}, {"sad": 1}, {"sad": 1}, {"sad": 3}):
        enter(make_participant(study), "chu9d", "baseline", answers)
    for answers in ({"move": 1, "see": 3}, {"move": 2}):
        enter(make_participant(study), "d15", "baseline", answers)
    worried, sad, pain, *_ = table(read(study, "report_profiles", arm="control"), "profile")
    assert sad == ["Sad", "control", "4", "2 (50.0%)", "0 (0.0%)", "1 (25.0%)", "0 (0.0%)", "1 (25.0%)"]
    assert (worried[2:4], pain[2:5]) == (["0", "–"], ["1", "0 (0.0%)", "1 (100.0%)"])
    move, see, *_ = table(read(study, "report_profiles", instrument="d15", arm="control"), "profile")
    assert (move[1], move[2][:5], see) == ("2", "0.856", ["Vision", "1", "0.490"])


def test_agreement_pairs_a_child_with_their_own_parent(study, read):
    for child, parent in [(0, 1), (1, 1), (2, 4), (3, None), (None, 0)]:
        participant = make_participant(study)
        for instrument, code in (("pedsql_child", child), ("pedsql_parent", parent)):
            if code is not None:
                enter(participant, instrument, "baseline", every_item(instrument, code))
    ((*cells, icc),) = table(read(study, "report_agreement"), "agreement")
    # Differences of 25, 0 and 50. Mean squares: pairs 2187.5, raters 937.5, error 312.5.
    assert cells == ["baseline", "3", "75.0", "50.0", "25.0 (-37.1 to 87.1)", "25.0", "-24.0 to 74.0"]
    assert icc.startswith(f"{1875 / (2500 + 2 * 625 / 3):.2f} (")


def test_qalys_by_arm_are_adjusted_for_baseline_and_say_who_is_left_out(db, read):
    study = make_study(forms=["chu9d"], schedule=YEARLY, discount_rate=0)
    use_round_values(study)
    for arm, first, last in [
        ("control", 0.6, 0.6),
        ("control", 0.8, 0.7),
        ("active", 0.8, 0.8),
        ("active", 1.0, 1.0),
        ("active", 0.6, None),
    ]:
        participant = make_participant(study, days_ago=1500, arm=arm)
        enter_utility(participant, "baseline", first)
        if last:
            enter_utility(participant, "end", last)
    response = read(study, "report_qalys")
    # Four years give 2.4, 3.0 and 3.2, 4.0. The common slope is 3.5, so the gap of 0.9 falls by 3.5 * 0.2.
    # The residuals are 0.05 each, so the variance is 0.01 * (1 + 0.04 / 0.04), and t is 12.706.
    assert [row[3][:5] for row in table(response, "qalys")] == ["2.700", "3.600", "3.150"]
    assert table(response, "difference") == [["active minus control", *["0.200 (-1.597 to 1.997)"] * 2]]
    assert "Complete-case analysis: 4 of 5 counted, 1 left out." in response.text
    assert table(response, "left-out") == [["No utility at end", "0", "1", "1"]]
    assert "It takes two arms" in read(study, "report_qalys", arm="active").text


@pytest.mark.one_database
def test_no_other_arm_stands_in_for_an_empty_first_one(db, read):
    study = make_study(forms=["chu9d"], arms=["first", "second", "third"])
    for arm, codes in [("second", (1, 2)), ("second", (3, 3)), ("third", (2, 1)), ("third", (4, 2))]:
        fill_every_form(study, codes, arm=arm)
    assert "compare the other arms with the first, first." in read(study, "report_qalys").text


def test_those_without_an_arm_are_a_group_of_their_own(db, read):
    study = two_arms(forms=["chu9d"])
    Participant.objects.filter(pk=fill_every_form(study, (1, 1)).pk).update(arm=None)
    groups = [row[1:3] for row in table(read(study, "report_scores"), "means")[:4]]
    assert groups == [["placebo", "2"], ["verum", "2"], ["No arm", "1"], ["All participants", "5"]]
    assert [row[0] for row in table(read(study, "report_qalys"), "difference")] == ["verum minus placebo"]


@pytest.mark.parametrize("url_name", PAGES)
@pytest.mark.one_database
def test_a_blinded_reader_gets_the_pooled_report_whatever_the_address(db, client, read, url_name):
    study = two_arms(blinded=True)
    pooled, filtered = read(study, url_name), read(study, url_name, arm="verum")
    name = next(iter(pooled.context["sections"]))
    assert table(filtered, name) == table(pooled, name)
    chart = chart_text(client, chart_urls(filtered)[0])
    assert chart == chart_text(client, chart_urls(pooled)[0])
    codes = study.participants.values_list("code", flat=True)
    assert not [word for word in ("placebo", "verum", *codes) if word in pooled.text + chart]

    client.force_login(make_staff(study, "analyst", unblinded=True))
    assert "verum" in visit_page(client, url_name, study).text


@pytest.mark.parametrize("url_name", PAGES)
@pytest.mark.one_database
def test_the_report_and_its_charts_need_the_role(study, client, url_name):
    url = reverse(f"admin:{url_name}", args=[study.pk])
    for user, status in [
        (make_staff(study, "site", sites=["north"]), 403),
        (make_staff(make_study("B")), 404),
    ]:
        client.force_login(user)
        assert [client.get(url + query).status_code for query in ("", "?chart=visit.svg")] == [status] * 2


@pytest.mark.parametrize(
    ("url_name", "empty", "alone"),
    [
        ("report", "No form has been due yet.", "No item has been left blank"),
        ("report_scores", "Nobody has this score yet.", "It takes two participants"),
        ("report_profiles", "Nobody has answered SF-36", "It takes two participants"),
        ("report_agreement", "No child and parent both", "It takes two pairs"),
        ("report_qalys", "not planned for any participant", "It takes two participants"),
    ],
)
def test_too_little_data_gives_a_sentence(db, read, url_name, empty, alone):
    assert read(make_study("BARE", schedule=()), url_name).context["lacks"]
    study = make_study(forms=["pedsql_child", "pedsql_parent", "sf36"], arms=())
    response = read(study, url_name)
    assert (empty in response.text, chart_urls(response)) == (True, [])
    fill_every_form(study, (1, 2))
    assert alone in read(study, url_name).text


@pytest.mark.one_database
def test_a_missing_value_set_gives_a_sentence(db, read):
    study = two_arms(forms=["d15"])
    for response in (read(study, "report_qalys"), read(study, "report_scores", score="d15_utility")):
        assert ("has not loaded one" in response.text, chart_urls(response)) == (True, [])
    study.approximate_qalys = True
    study.save()
    assert "(approximate, from the profile mean)" in read(study, "report_qalys").text


@pytest.mark.one_database
def test_an_unknown_filter_or_chart_is_refused(db, client, read):
    study = two_arms(forms=["chu9d"])
    response = read(study, "report_scores", status=400, site="moon", score="sf36_pf")
    assert "This study has no such site." in response.text
    assert "This study has no such score." in response.text
    assert "<table" not in response.text
    for query in ("chart=means.pdf", "chart=other.svg", "chart=means.svg&site=moon"):
        assert client.get(f"{response.request['PATH_INFO']}?{query}").status_code == 404


@pytest.mark.one_database
def test_charts_download_and_show_names_as_typed(db, client, read):
    study = two_arms(forms=["chu9d"])
    name = r"_$\bad{ 5$ <b>& 治療"
    study.arms.filter(code="verum").update(name=name)
    response = read(study, "report_scores")
    url = chart_urls(response)[0]
    assert "<b>&" not in response.text
    assert name in "".join(ElementTree.fromstring(client.get(url).content).itertext())
    png = client.get(url.replace(".svg", ".png&download"))
    assert png.content.startswith(b"\x89PNG")
    assert png["Content-Disposition"].startswith('attachment; filename="trial-chu9d-utility')


@pytest.mark.one_database
def test_charts_drawn_at_once_are_those_drawn_alone():
    def draw(count):
        return render(partial(draw_completion, rows=[Completion("$x$", (count, 1, 0, 0, 2), 0)]), "svg")

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(draw, range(3))) == [draw(count) for count in range(3)]


@pytest.mark.one_database
def test_queries_do_not_grow_with_participants_or_visits(db, client):
    def counts(study):
        client.force_login(make_staff(study))
        found = []
        for url_name in PAGES:
            with CaptureQueriesContext(connection) as queries:
                visit_page(client, url_name, study)
            found.append(len(queries))
        return found

    small, large = make_study("SMALL"), make_study("LARGE", schedule=[(f"d{n}", n, 0, 0) for n in range(4)])
    fill_every_form(small, (1, 2))
    for arm in ("control", "active", "active"):
        fill_every_form(large, (1, 2, 3, 4), arm=arm)
    assert counts(large) == counts(small)
