from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext

from accounts.actions.tokens import create_token
from accounts.models import Tally
from accounts.rate_limits import RateLimit
from participants.audit import Actor
from surveys.actions.messages import queue_again
from surveys.mail.opt_out_tokens import opt_out_url
from tests.accounts.helpers import browser_at
from tests.factories import TESTER, link_of, make_participant, make_staff
from tests.together import at_once

WRONG = "/f/" + "a" * 32 + "/"


def use_up_guesses(client):
    assert {client.get(WRONG).status_code for _ in range(60)} == {404}


def test_wrong_guesses_are_refused_while_every_right_link_at_that_address_opens(study, clock):
    school = browser_at()
    child = make_participant(study, age=9, parent_email="parent@example.org")
    token = create_token(name="R", by=Actor.staff(make_staff(study)))
    api = f"/api/studies/{study.code}/export/"
    use_up_guesses(school)

    refused = [school.get(url) for url in (WRONG, "/f/a/b/c/d/e", "/m/wrong")]
    refused += [school.post(f"{WRONG}save/"), school.get(api, headers={"Authorization": "Bearer wrong"})]
    assert {(each.status_code, each["Retry-After"]) for each in refused} == {(429, "600")}
    assert "The right one still works" in refused[0].text

    opened = [
        school.get(link_of(child).path),
        school.get(opt_out_url(queue_again(child, "parent", by=TESTER))),
    ]
    opened.append(school.get(api, headers={"Authorization": f"Bearer {token}"}))
    assert [each.status_code for each in opened] == [200] * 3
    opened[-1].getvalue()
    assert not school.cookies

    assert browser_at("203.0.113.9").get(WRONG).status_code == 404
    clock.shift(timedelta(minutes=10))
    assert school.get(WRONG).status_code == 404
    assert [tally.used for tally in Tally.objects.all()] == [1]


def test_a_right_link_costs_nothing_and_a_refusal_writes_nothing(study):
    client, link = browser_at(), link_of(make_participant(study, age=9))
    use_up_guesses(client)
    with CaptureQueriesContext(connection) as right:
        client.get(link.path)
    assert [query for query in right if "security_" in query["sql"] or "session" in query["sql"]] == []
    with CaptureQueriesContext(connection) as wrong:
        client.get(WRONG)
    # On PostgreSQL the link is looked up by a prepared SELECT.
    assert {query["sql"].split()[0] for query in wrong} - {"EXECUTE"} == {"SELECT"}


def test_other_missing_pages_do_not_count(db):
    assert browser_at().get("/favicon.ico").status_code == 404
    assert not Tally.objects.exists()


def test_a_busy_database_does_not_make_an_error_of_a_wrong_link(db, monkeypatch):
    def busy(*_):
        raise OperationalError("database is locked")

    monkeypatch.setattr(RateLimit, "take", busy)
    assert browser_at().get(WRONG).status_code == 404


@pytest.mark.django_db(transaction=True)
def test_separate_connections_share_one_allowance():
    allowance = RateLimit("test", times=3, period=timedelta(minutes=1))
    assert sorted(at_once(*[lambda: allowance.take("same")] * 6)) == [False] * 3 + [True] * 3
