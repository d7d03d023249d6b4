from datetime import timedelta

import pytest
from django.test import Client

from participants.models import AuditEvent
from studies.locking import lock
from surveys.models import OptOut
from tests.factories import TESTER, link_of
from tests.surveys.mail.helpers import ADULT, make_adult, make_child, one_round, opt_out_link


@pytest.fixture
def reader():
    return Client(enforce_csrf_checks=True)


def test_opening_the_link_changes_nothing_until_it_is_confirmed(study, clock, reader):
    child = make_child(study)
    url = opt_out_link(one_round()[0])
    make_adult(study)
    assert reader.head(url).status_code == 200
    assert "Stop these emails?" in reader.get(url).text
    assert not OptOut.objects.exists()

    for _ in range(2):
        assert "We have stopped these emails" in reader.post(url).text

    clock.shift(timedelta(days=3))
    assert [email.to for email in one_round()] == [[ADULT]]
    event = AuditEvent.objects.get(action="email.opted_out")
    assert (event.actor, event.participant) == ("parent (by link)", child)
    assert not reader.cookies
    assert reader.get(link_of(child).path).status_code == 200


def test_the_one_click_header_works_as_it_arrives_even_in_a_locked_study(study, smtp, reader, settings):
    settings.SITE_URL = "https://a-rather-long-name-for-the-trials-unit.example.org"
    make_adult(study)
    one_round()
    lock(study, by=TESTER)
    headers = dict(smtp.received[0].raw_items())
    assert headers["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    url = headers["List-Unsubscribe"].strip()
    assert url.startswith(f"<{settings.SITE_URL}/m/")
    assert reader.post(url.strip("<>"), {"List-Unsubscribe": "One-Click"}).status_code == 200
    assert OptOut.objects.get().recipient == "self"


def test_a_slip_can_be_undone(study, clock, reader):
    make_adult(study)
    url = opt_out_link(one_round()[0])
    reader.post(url)
    assert "back on" in reader.post(url, {"resume": "1"}).text
    clock.shift(timedelta(days=3))
    assert len(one_round()) == 1


def test_a_damaged_link_or_another_key_stops_nothing(study, reader, settings):
    adult = make_adult(study)
    url = opt_out_link(one_round()[0])
    for wrong in (
        url[:-1],
        f"{url}é",
        "/m/%00",
        f"/m/{adult.messages.get().key}",
        f"/m/{link_of(adult).token}",
    ):
        assert reader.post(wrong).status_code == 404
    settings.LINK_KEY = "another key"
    assert reader.post(url).status_code == 404
    assert not OptOut.objects.exists()
