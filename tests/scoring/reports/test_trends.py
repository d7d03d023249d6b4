from datetime import timedelta

import pytest
from django.urls import reverse

from participants.windows import Window
from surveys.actions.corrections import void_form
from surveys.actions.visits import add_unscheduled_visit
from tests.factories import TESTER, every_item, make_participant, make_staff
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


def pedsql(lost_steps):
    """Each step takes 25 / 23 from the total."""
    items = list(every_item("pedsql_child", 0))
    return {item: int(place < lost_steps) for place, item in enumerate(items)}


@pytest.mark.one_database
def test_child_and_parent_share_a_chart_with_the_reference_and_important_changes(study, client, coordinator):
    child = make_participant(study, age=9, days_ago=200)
    for instrument, before, after in (("pedsql_child", 0, 5), ("pedsql_parent", 4, 0)):
        enter(child, instrument, "baseline", pedsql(before))
        enter(child, instrument, "m6", pedsql(after))
    response = visit_page(client, "trends", child)
    assert table(response, "pedsql")[:2] == [
        ["PedsQL child report: Total score", "100.0", "▼ 94.6 (-5.4)"],
        ["PedsQL parent report: Total score", "95.7", "100.0 (+4.3)"],
    ]
    text = chart_text(client, chart_urls(response)[1])
    for words in ("Child Parent", "Healthy children", "Important fall", "from 4.4", "from 4.5"):
        assert words in text
    assert "Important rise" not in text


@pytest.mark.one_database
def test_15d_changes_are_judged_on_the_official_score_alone(study, client, coordinator):
    adult = make_participant(study, age=40, days_ago=200)
    enter_utility(adult, "baseline", 0.6, instrument="d15")
    enter_utility(adult, "m6", 1.0, instrument="d15")
    response = visit_page(client, "trends", adult)
    assert "There is no 15D utility" in response.text
    assert table(response, "summary") == [["15D: Profile mean (approximate)", "0.950", "1.000 (+0.050)"]]
    use_round_values(study, "d15")
    first = table(visit_page(client, "trends", adult), "summary")[0]
    assert first == ["15D score (utility) (value set round, supplied)", "0.600", "▲▲ 1.000 (+0.400)"]


def test_an_unscheduled_visit_stands_by_its_date_and_a_voided_form_nowhere(study, client, coordinator):
    use_round_values(study)
    child = make_participant(study, age=9, days_ago=200)
    enter_utility(child, "m6", 0.8)
    void_form(enter_utility(child, "baseline", 1.0), by=TESTER, reason="Somebody else's")
    day = child.enrolled + timedelta(50)
    extra = add_unscheduled_visit(child, Window(day, day, day), ["chu9d"], by=TESTER, reason="Unwell")
    enter_utility(child, extra.timepoint.code, 0.6)
    assert table(visit_page(client, "trends", child), "summary")[0][1:] == ["0.600", "0.800 (+0.200)"]


def test_no_scores_give_a_sentence_and_no_panel(study, client, coordinator):
    participant = make_participant(study)
    response = visit_page(client, "trends", participant)
    assert ("has no scores yet" in response.text, chart_urls(response)) == (True, [])
    assert "Scores over time" not in visit_page(client, "participant", participant).text


@pytest.mark.one_database
def test_the_participants_page_shows_the_main_chart(study, client, coordinator):
    participant = fill_every_form(study, (1, 2))
    url = reverse("admin:trends", args=[participant.pk])
    assert f'src="{url}?chart=summary.svg"' in visit_page(client, "participant", participant).text
    assert "US population, 1990" in chart_text(client, f"{url}?chart=summary.svg")


@pytest.mark.one_database
def test_trends_are_for_those_who_may_read_the_participant(study, client):
    url = reverse("admin:trends", args=[fill_every_form(study, (1, 2)).pk])
    for user, status in [(make_staff(study, "analyst"), 403), (make_staff(study, "site"), 404)]:
        client.force_login(user)
        assert [client.get(url + query).status_code for query in ("", "?chart=summary.svg")] == [status] * 2
