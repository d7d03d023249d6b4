import base64
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from studies.locking import lock
from surveys.actions.enrolment import update_participant
from surveys.actions.links import replace_link, revoke_link
from surveys.models import Administration, Link
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    link_of,
    make_live,
    make_participant,
    start_online,
)
from tests.surveys.answering.plain import FORM_ENCODED, Tab, send_choice

pytestmark = pytest.mark.one_database


def test_a_token_has_160_bits_and_nothing_in_its_row_opens_it(child, client):
    link = link_of(child)
    assert len(base64.b32decode(link.token.upper())) == 20
    for value in Link.objects.filter(pk=link.pk).values_list("nonce", "digest").get():
        assert link.token not in value
        assert client.get(f"/f/{value}/").status_code == 404


def test_the_address_works_in_capitals_and_without_its_slash(child):
    token = link_of(child).token
    for path in (f"/f/{token}", f"/f/{token.upper()}/"):
        assert "PedsQL child report" in Tab.open(path).press().text


@pytest.mark.parametrize(
    "step", ["", "chu9d/", "chu9d/1/", "chu9d/review/", "thanks/", "save/", "no/such/page/"]
)
def test_pages_are_not_cached_indexed_or_named_as_referrer(child, client, step):
    response = client.get(link_of(child).path + step)
    assert "no-store" in response["Cache-Control"]
    assert (response["Referrer-Policy"], response["X-Robots-Tag"]) == ("no-referrer", "noindex, nofollow")
    assert not response.cookies


def withdraw(link):
    link.participant.withdrawn = link.participant.today()
    update_participant(link.participant, by=TESTER, reason="Asked to.")


@pytest.mark.parametrize(
    ("days_ago", "change", "status", "heading"),
    [
        (-1, None, 403, "You are a little early"),
        (15, None, 410, "This link has closed"),
        (0, lambda link: revoke_link(link, by=TESTER), 410, "no longer in use"),
        (0, withdraw, 410, "no longer in use"),
        (0, lambda link: lock(link.visit, by=TESTER), 403, "not open just now"),
        (0, lambda link: make_live(link.participant.study), 403, "not open just now"),
    ],
)
def test_a_link_that_is_not_open_gives_nothing_away(study, client, days_ago, change, status, heading):
    child = make_participant(study, "SECRET7", age=9)
    link = link_of(child)
    if change:
        change(link)
    with time_machine.travel(timezone.now() + timedelta(days=days_ago)):
        tabs = [Tab.open(link.path), Tab(client.post(f"{link.path}chu9d/1/", {"chu9d_worried": 1}))]
        assert send_choice(link, "chu9d", "sad", 1).status_code in (403, 409)
    for tab in tabs:
        assert (tab.status, heading in tab.text) == (status, True)
        assert not any(secret in tab.html for secret in ("SECRET7", "TRIAL", "CHU9D", "withdr"))
    assert form_of(child, "chu9d").answers == {}


def test_a_finished_link_still_says_thank_you_once_closed(child):
    answer_online(form_of(child, "pedsql_parent"), every_item("pedsql_parent", 1))
    with time_machine.travel(timezone.now() + timedelta(days=40)):
        assert "We have your answers" in Tab.open(link_of(child, "parent").path).text


@pytest.mark.parametrize("path", ["/f/", "/f/abc/", "/f/abc", "/f/a%00b/", "/f/%ff%fe/", "/f/a/b/c/d/e"])
def test_a_mistyped_link_gets_a_kind_page(db, path):
    tab = Tab.open(path)
    assert (tab.status, "We cannot find this link" in tab.text) == (404, True)


def test_a_replacement_link_carries_on_with_the_answers(child):
    start_online(form_of(child, "chu9d"), {"worried": 2})
    old = link_of(child)
    new = replace_link(old, by=TESTER)
    assert Tab.open(old.path).status == 410
    assert list(Tab.open(new.path).press().radios) == ["chu9d_sad"]


@pytest.mark.parametrize(
    ("step", "body"),
    [
        *(
            ("chu9d/1/", f"chu9d_worried={code}")
            for code in ("0", "6", "1.0", "true", "%00", "1%00", "%ff", "%D9%A1")
        ),
        *(
            ("chu9d/1/", f"chu9d_worried=1&{rest}")
            for rest in (
                "chu9d_sad=1",
                "chu9d_x=1",
                "skip=sad",
                "clear=x",
                "cleared=%00",
                "wording=x",
                "wording=-1",
                "wording=" + "9" * 30,
                "wording=77",
            )
        ),
        ("chu9d/1/", "chu9d_worried=1&more=" + "x" * 70_000),
        ("chu9d/1/", "&".join(["a=1"] * 2000)),
        ("chu9d/0/", "chu9d_worried=1"),
        ("nothing/1/", "chu9d_worried=1"),
        ("save/", '{"instrument": "chu9d"}'),
        ("save/", "instrument=%00&item=sad&code=1&replaces="),
        *(
            ("save/", f"instrument=chu9d&{rest}")
            for rest in (
                "item=x&code=1&replaces=",
                "item=%00&code=1&replaces=",
                "item=sad&code=9&replaces=",
                "item=sad&code=[1]&replaces=",
                "item=sad&code=1",
                "item=sad&code=1&replaces=x",
            )
        ),
    ],
    ids=lambda value: value[:50],
)
def test_bad_input_is_refused_and_stores_nothing(child, client, step, body):
    response = client.post(link_of(child).path + step, body, FORM_ENCODED)
    assert 400 <= response.status_code < 500
    assert not Administration.objects.exclude(status="due").exists()


def test_a_bad_answer_to_the_last_question_is_refused(child, client):
    answer_online(form_of(child, "pedsql_parent"), every_item("pedsql_parent", 1))
    response = client.post(f"{link_of(child, 'parent').path}thanks/", {"relationship": "\0"})
    assert (response.status_code, form_of(child, "pedsql_parent").relationship) == (400, "")
