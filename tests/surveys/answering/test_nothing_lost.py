from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from threading import Barrier

import pytest
import time_machine
from django.db import connection
from django.test import Client
from django.utils import timezone

from core.errors import QolectError
from participants.models import AuditEvent
from studies.locking import lock
from surveys.actions.answering import save_draft, submit
from surveys.models import Administration
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    link_of,
    make_participant,
    start_online,
)
from tests.surveys.answering.plain import FORM_ENCODED, Tab, send_choice


def at_once(*requests):
    barrier = Barrier(len(requests))

    def run(request):
        barrier.wait()
        try:
            return request()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(run, requests))


def submissions():
    return AuditEvent.objects.filter(action="form.submitted").count()


def test_days_later_in_another_browser_the_form_resumes_where_it_stopped(child):
    path = link_of(child).path
    Tab.open(f"{path}chu9d/1/").press(chu9d_worried=2).press().press().press(chu9d_pain=3)
    with time_machine.travel(timezone.now() + timedelta(days=5)):
        welcome = Tab.open(path)
        assert "Welcome back" in welcome.text
        assert list(welcome.press().radios) == ["chu9d_tired"]
        assert Tab.open(f"{path}chu9d/3/").chosen == {"chu9d_pain": "3"}


def test_ten_replays_of_the_final_submit_count_once(child):
    start_online(form_of(child, "chu9d"), every_item("chu9d", 2))
    review = Tab.open(f"{link_of(child).path}chu9d/review/")
    assert all("Thank you!" in review.press().text for _ in range(10))
    assert (submissions(), Administration.objects.filter(status="complete").count()) == (1, 1)


@pytest.mark.django_db(transaction=True)
def test_simultaneous_final_submits_count_once(child):
    start_online(form_of(child, "chu9d"), every_item("chu9d", 2))
    reviews = [Tab.open(f"{link_of(child).path}chu9d/review/") for _ in range(4)]
    assert all("Thank you!" in tab.text for tab in at_once(*(review.press for review in reviews)))
    assert (submissions(), Administration.objects.filter(status="complete").count()) == (1, 1)


@pytest.mark.django_db(transaction=True)
def test_simultaneous_first_choices_are_all_kept(child):
    link, answers = link_of(child), {"worried": 1, "sad": 2, "pain": 3, "tired": 4, "annoyed": 5}
    at_once(*(partial(send_choice, link, "chu9d", item, code) for item, code in answers.items()))
    assert form_of(child, "chu9d").answers == answers


@pytest.mark.django_db(transaction=True)
def test_a_choice_racing_the_submit_is_either_in_the_submitted_form_or_refused(child):
    start_online(form_of(child, "chu9d"), every_item("chu9d", 2))
    link = link_of(child)
    review = Tab.open(f"{link.path}chu9d/review/")
    _, reply = at_once(review.press, partial(send_choice, link, "chu9d", "sad", 5, replaces=[2]))
    sad = form_of(child, "chu9d").answers["sad"]
    assert (reply.status_code, sad) in [(200, 5), (409, 2)]
    assert AuditEvent.objects.get(action="form.submitted").changes["sad"] == [None, sad]


def test_a_finished_link_shows_a_receipt_and_an_old_tab_alters_nothing(child):
    link = link_of(child)
    old_tab = Tab.open(f"{link.path}chu9d/2/")
    for instrument in ("pedsql_child", "chu9d"):
        answer_online(form_of(child, instrument), every_item(instrument, 4))
    for step in ("", "chu9d/", "chu9d/2/", "chu9d/review/"):
        receipt = Tab.open(link.path + step)
        assert "We have your answers" in receipt.text
        assert "sad" not in receipt.text
        assert receipt.radios == {}
    assert "changed nothing" in old_tab.press(chu9d_sad=1).text
    wrong, right = (send_choice(link, "chu9d", "sad", code, replaces=[4]) for code in (1, 4))
    assert (wrong.status_code, wrong.json()) == (409, right.json())
    assert form_of(child, "chu9d").answers == every_item("chu9d", 4)


def test_a_family_s_links_in_one_browser_never_cross(child, client):
    sibling = make_participant(child.study, age=11)
    own, siblings = (Tab.open(f"{link_of(each).path}pedsql_child/1/", client) for each in (child, sibling))
    parents = Tab.open(f"{link_of(child, 'parent').path}pedsql_parent/1/", client)
    own = own.press(pedsql_child_physical1=0)
    siblings = siblings.press(pedsql_child_physical1=4)
    parents.press(pedsql_parent_physical1=2)
    own.press(pedsql_child_physical2=1)
    siblings.press(pedsql_child_physical2=3)
    assert form_of(child, "pedsql_child").answers == {"physical1": 0, "physical2": 1}
    assert form_of(sibling, "pedsql_child").answers == {"physical1": 4, "physical2": 3}
    assert form_of(child, "pedsql_parent").answers == {"physical1": 2}


def test_a_parent_s_link_reaches_none_of_the_child_s_answers(child):
    start_online(form_of(child, "chu9d"), {"sad": 5})
    parents = link_of(child, "parent")
    assert "sad" not in Tab.open(f"{parents.path}chu9d/review/").text
    assert send_choice(parents, "chu9d", "sad", 1, replaces=[5]).status_code == 409
    assert form_of(child, "chu9d").answers == {"sad": 5}


def test_a_mail_scanner_neither_starts_nor_uses_up_a_link(child):
    start_online(form_of(child, "chu9d"), every_item("chu9d", 1))
    before = list(Administration.objects.order_by("pk").values()), AuditEvent.objects.count()
    scanner = Client(enforce_csrf_checks=True)
    for step in (
        "",
        "save/",
        "thanks/",
        "pedsql_child/",
        "pedsql_child/1/",
        "pedsql_child/1/?missing=1",
        "chu9d/review/",
    ):
        url = link_of(child).path + step
        for reply in (scanner.head(url), scanner.get(url), scanner.post(url, "", FORM_ENCODED, follow=True)):
            assert reply.status_code < 500
    assert (list(Administration.objects.order_by("pk").values()), AuditEvent.objects.count()) == before


def test_a_stale_tab_changes_only_what_it_shows_chosen(adult):
    stale = Tab.open(f"{link_of(adult).path}sf36/5/").press()
    start_online(form_of(adult, "sf36"), {"q1": 3, "q5a": 1, "q5b": 1})
    stale.press(sf36_q5b=2)
    form = form_of(adult, "sf36")
    assert (form.answers, form.skipped) == ({"q1": 3, "q5a": 1, "q5b": 2}, ["q5c"])


def test_a_choice_is_saved_changed_repeated_and_cleared(child):
    choose = partial(send_choice, link_of(child), "pedsql_child", "physical1")
    assert choose(0).json() == {"stored": "0", "changed": True}
    assert choose(0).json() == {"stored": "0", "changed": False}
    assert choose(3, replaces=["", 0]).json() == {"stored": "3", "changed": True}
    assert choose("", replaces=[3]).json() == {"stored": "", "changed": True}
    assert form_of(child, "pedsql_child").answers == {}


def test_a_late_choice_gives_way_to_one_made_since(child):
    start_online(form_of(child, "chu9d"), {"sad": 4})
    assert send_choice(link_of(child), "chu9d", "sad", 1).json() == {"stored": "4", "changed": False}
    assert form_of(child, "chu9d").answers == {"sad": 4}


def test_a_refused_choice_is_explained_and_kept_where_the_link_may_reopen(child):
    link = link_of(child)
    with time_machine.travel(timezone.now() + timedelta(days=15)):
        closed = send_choice(link, "chu9d", "sad", 1).json()
    lock(link.visit, by=TESTER)
    locked = send_choice(link, "chu9d", "sad", 1).json()
    assert ("was not added" in closed["message"], closed.get("keep")) == (True, None)
    assert ("could not be saved" in locked["message"], locked["keep"]) == (True, True)
    assert form_of(child, "chu9d").status == "due"


def test_the_actions_respect_a_lock_that_is_newer_than_the_page(child):
    form = start_online(form_of(child, "chu9d"), {"sad": 1})
    lock(link_of(child).visit, by=TESTER)
    with pytest.raises(QolectError, match="locked"):
        start_online(form, {"sad": 2})
    with pytest.raises(QolectError, match="locked"):
        submit(form, by=TESTER)


def test_a_lock_that_overtakes_a_request_gets_the_kind_page(child, monkeypatch):
    def lock_then_save(form, **changes):
        lock(link_of(child).visit, by=TESTER)
        save_draft(form, **changes)

    monkeypatch.setattr("surveys.answering.survey.save_draft", lock_then_save)
    tab = Tab.open(f"{link_of(child).path}chu9d/1/").press(chu9d_worried=1)
    assert (tab.status, "not open just now" in tab.text, form_of(child, "chu9d").answers) == (403, True, {})
