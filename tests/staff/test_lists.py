import csv
import html
import io
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from participants.models import Participant
from staff.urls import site
from studies.locking import lock
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    make_participant,
    make_study,
    start_online,
)

pytestmark = pytest.mark.django_db

FORMS = "/admin/surveys/administration/"


@pytest.fixture
def study():
    return make_study(forms=["sf36", "d15"], sites=["north", "south"])


def populate(study, tag=""):
    make_participant(study, f"DUE{tag}", site="north")
    make_participant(study, f"LATE{tag}", site="south", days_ago=3)
    make_participant(study, f"MISSED{tag}", site="south", days_ago=15)
    make_participant(
        study, f"LEFT{tag}", days_ago=3, withdrawn=make_participant(study, f"DONE{tag}").enrolled
    )
    done = study.participants.get(code=f"DONE{tag}")
    answer_online(form_of(done, "d15"), every_item("d15", 1))
    start_online(form_of(done, "sf36"), {"q1": 2})


def worklist(client, **query):
    return {
        str(each["progress"]): [(row["visit"].participant.code, len(row["forms"])) for row in each["visits"]]
        for each in client.get("/admin/", query).context["lists"]
        if each["count"]
    }


def test_the_worklist_says_who_is_due_started_overdue_or_missed(client, coordinator, study):
    populate(study)
    at_south = {"overdue": [("LATE", 2)], "missed": [("MISSED", 2)]}
    assert worklist(client) == at_south | {"started": [("DONE", 1)], "due": [("DUE", 2)]}
    assert worklist(client, site=study.sites.get(code="south").pk) == at_south


def test_the_worklists_counts_lead_to_as_many_forms_whatever_is_locked(client, coordinator, study):
    make_participant(study, "LATE", days_ago=3)
    lock(form_of(make_participant(study, "SHUT", days_ago=3), "d15").visit, by=TESTER)
    other = make_study("OTHER", forms=["d15"])
    other.memberships.create(user=coordinator)
    make_participant(other, "ELSEWHERE", days_ago=3)
    lock(other, by=TESTER)

    links = re.findall(rf'href="({FORMS}\?[^"]+)">(?:All )?(\d+)', client.get("/admin/").text)

    found = [(int(count), client.get(html.unescape(url)).context["cl"].result_count) for url, count in links]
    assert found == [(2, 2), (2, 2)]
    assert client.get(FORMS, {"status": "overdue", "locked": "yes"}).context["cl"].result_count == 3


def test_searching_by_code_goes_straight_to_an_exact_match(client, coordinator, study):
    wanted, _ = make_participant(study, "A17"), make_participant(study, "A171")
    assert client.get("/admin/", {"code": " a17 "}).url == f"/admin/participants/{wanted.pk}/"
    assert client.get("/admin/", {"code": "17"}, follow=True).context["cl"].result_count == 2


@pytest.mark.parametrize(
    "url",
    [
        "/admin/",
        FORMS,
        "/admin/participants/participant/",
        "/admin/participants/auditevent/",
        "/admin/participants/study/",
    ],
)
def test_lists_take_a_fixed_number_of_queries(client, coordinator, study, url):
    counts = []
    for tag in "123":
        populate(study, tag)
        with CaptureQueriesContext(connection) as captured:
            assert client.get(url).status_code == 200
        counts.append(len(captured))
    assert len(set(counts)) == 1


def test_forms_are_filtered_by_study_site_visit_instrument_and_status(client, coordinator, study):
    populate(study)
    other = make_study("OTHER")
    other.memberships.create(user=coordinator)
    make_participant(other, "ELSEWHERE", days_ago=3)
    query, counts = {}, []
    for name, value in [
        ("study", study.pk),
        ("site", study.sites.get(code="south").pk),
        ("visit", "baseline"),
        ("instrument", "d15"),
        ("status", "overdue"),
    ]:
        query[name] = value
        counts.append(client.get(FORMS, query).context["cl"].result_count)
    assert counts == [20, 8, 4, 2, 1]


def test_a_filtered_list_says_what_it_shows(client, coordinator, study):
    page = client.get(FORMS, {"status": "overdue", "instrument": "d15", "locked": "no"}).text
    (line,) = re.findall(r"Showing only:(.*?)</p>", page, flags=re.DOTALL)
    assert re.findall(r">([^<]+)</span>", line) == ["15D", "Overdue", "Not locked"]
    assert "Showing only" not in client.get(FORMS).text


@pytest.mark.parametrize("query", [{"site": "x"}, {"study": "9" * 30}, {"status": "lost"}, {"locked": "x"}])
def test_a_filter_value_that_is_not_on_offer_finds_nothing(client, coordinator, study, query):
    populate(study)
    assert client.get(FORMS, query).context["cl"].result_count == 0


def test_the_selection_downloads_as_scored_csv(client, coordinator, study):
    populate(study)
    everything = {"action": "download", "select_across": "1", "index": "0", "_selected_action": "1"}
    response = client.post(f"{FORMS}?status=complete", everything)
    (row,) = csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig")))
    assert (row["participant"], row["d15_state"], float(row["d15_profile_mean"])) == ("DONE", "1" * 15, 1)


@pytest.mark.one_database
def test_the_admin_passes_djangos_own_checks():
    """They would find nothing to check before the routes are read, as the lists are registered then."""
    assert site.is_registered(Participant)
    assert site.check(None) == []


def test_sorting_by_a_heading_keeps_the_usual_order_among_equals(client, coordinator, study):
    for code in ("A", "B"):
        make_participant(study, code)
    for url, by_site in ((FORMS, "2"), ("/admin/participants/participant/", "3")):
        usual, by_heading = (
            list(client.get(url, query).context["cl"].result_list) for query in ({}, {"o": by_site})
        )
        assert by_heading == usual


def test_show_all_is_offered_only_while_something_is_left_out(client, coordinator, study):
    populate(study)
    offered = ["Show all" in client.get(FORMS, query).text for query in ({}, {"q": "DUE"}, {"status": "due"})]
    assert offered == [False, True, True]
