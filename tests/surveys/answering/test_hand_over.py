from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.password_links import reset_path
from core.errors import QolectError
from participants.models import AuditEvent, Study, Visit
from surveys.actions.hand_overs import hand_over
from surveys.actions.links import replace_link, revoke_link
from surveys.models import Administration
from tests.accounts.helpers import choose_password, sign_in
from tests.factories import (
    TESTER,
    every_item,
    form_of,
    link_of,
    make_participant,
    make_study,
)
from tests.surveys.answering.plain import Tab

HAND_BACK = "Please hand this device back"
CHOICE = {"instrument": "chu9d", "item": "sad", "code": 3, "replaces": ""}


@pytest.fixture
def study(db):
    return make_study(forms=["chu9d"])


def lend(client, link):
    return client.post(reverse("admin:link_hand_over", args=[link.pk])).url


def is_dead(address):
    pages = [Client().get(address + rest) for rest in ("", "chu9d/1/", "chu9d/review/", "thanks/")]
    saved = Client().post(f"{address}save/", CHOICE)
    assert saved.status_code != 410 or saved.json()["keep"]
    return {each.status_code for each in [*pages, saved]} == {410}


def test_the_link_itself_never_reaches_the_device(child, coordinator, client):
    link = link_of(child)
    address = lend(client, link)
    tab = Tab.open(address, client)
    while "Thank you!" not in tab.text:
        assert link.token not in tab.html + tab.path + client.cookies.output()
        tab = tab.press(**{name: codes[0] for name, codes in tab.radios.items()})
    assert form_of(child, "chu9d").answers == every_item("chu9d", 1)
    assert address.split("/")[2] not in client.cookies.output()


def test_it_ends_with_the_forms_although_one_falls_due_again(child, coordinator, client):
    address = lend(client, link_of(child))
    review = Tab.open(address, client).answer_to_review()
    review.press()
    assert "Did anyone help you?" in review.press().text
    assert HAND_BACK in Tab.open(address).text
    Administration.objects.filter(visit=link_of(child).visit).update(status="started")
    assert Tab.open(f"{address}chu9d/review/").status == 410
    assert "stored" not in Client().post(f"{address}save/", CHOICE).json()


@pytest.mark.parametrize("way", ["password", "reset link"])
def test_it_ends_when_staff_sign_in_on_that_device_only(child, coordinator, client, way):
    address = lend(client, link_of(child))
    sign_in(Client(), coordinator)
    assert Tab.open(address).status == 200
    if way == "password":
        sign_in(client, coordinator)
    else:
        coordinator.refresh_from_db()
        choose_password(client, reset_path(coordinator))
    assert is_dead(address)
    assert form_of(child, "chu9d").answers == {}
    assert AuditEvent.objects.get(action="link.handed_back").user == coordinator
    assert Tab.open(link_of(child).path).status == 200


def test_it_ends_at_the_next_hand_over_of_that_device_or_that_link(study, child, coordinator, client):
    other = link_of(make_participant(study, age=9))
    first = lend(client, link_of(child))
    client.force_login(coordinator)
    second = lend(client, other)
    assert (is_dead(first), is_dead(second)) == (True, False)
    hand_over(other, by=TESTER)
    assert is_dead(second)


def test_it_ends_after_ten_idle_minutes(child, coordinator, client):
    with time_machine.travel(timezone.now().replace(hour=12), tick=False) as clock:
        client.force_login(coordinator)
        address = lend(client, link_of(child))
        for _ in range(2):
            clock.shift(timedelta(minutes=9))
            assert client.get(address).status_code == 200
        clock.shift(timedelta(minutes=9))
        assert client.head(address).status_code == 200
        clock.shift(timedelta(minutes=1))
        assert is_dead(address)


def test_it_ends_with_its_link(child, coordinator, client):
    address = lend(client, link_of(child))
    revoke_link(link_of(child), by=TESTER)
    assert Tab.open(address).status == 410


def test_staff_deliver_what_was_unsent_but_overwrite_nothing(child, coordinator, client):
    old = link_of(child)
    url = reverse("admin:link_unsent", args=[old.pk])
    revoke_link(old, by=TESTER)
    assert client.post(url, CHOICE).json()["keep"]
    replace_link(old, by=TESTER)
    assert [client.post(url, CHOICE).json()["changed"] for _ in range(2)] == [True, False]
    assert AuditEvent.objects.get(action="link.unsent_answer_delivered").user == coordinator
    assert "was not added" not in client.get(url, follow=True).text

    client.post(url, CHOICE | {"code": 5})
    assert form_of(child, "chu9d").answers == {"sad": 3}
    assert "was not added" in client.get(url, follow=True).text


@pytest.mark.parametrize("model", [Study, Visit])
def test_a_lock_allows_revoking_and_nothing_else(child, model):
    link = link_of(child)
    model.objects.update(locked_at=timezone.now())
    for action in (hand_over, replace_link):
        with pytest.raises(QolectError, match="is locked"):
            action(link, by=TESTER)
    revoke_link(link, by=TESTER)
    assert link.visit.links.get().revoked_at
