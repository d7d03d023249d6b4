import threading
from datetime import timedelta
from functools import partial

import pytest
from django.db import connection, transaction
from django.urls import reverse

from core import transactions
from core.errors import QolectError
from participants.actions.contacts import erase_contact, save_contact
from participants.models import Contact
from scoring.actions.value_sets import sign_off_value_set
from studies.locking import lock, unlock
from studies.setup import save_study
from surveys.actions.answering import submit
from surveys.actions.enrolment import update_participant
from surveys.actions.messages import opt_out
from surveys.actions.schedule import save_timepoint
from tests.factories import TESTER, form_of, make_participant, make_study, start_online
from tests.together import at_once

postgresql_only = pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer")


def changed(record, **fields):
    record.refresh_from_db()
    vars(record).update(fields)
    return record


def test_a_locked_study_refuses_what_changes_results_and_allows_the_rest(study):
    adult = make_participant(study, age=40, email="a@example.org")
    lock(study, by=TESTER)
    for refused in (
        lambda: save_study(changed(study, discount_rate=0.05), by=TESTER),
        lambda: save_study(changed(study, approximate_qalys=True), by=TESTER),
        partial(sign_off_value_set, study, "chu9d", "uk2012", by=TESTER, source="A copy"),
        partial(save_contact, Contact(participant=adult, email="b@example.org"), by=TESTER),
        partial(lock, adult.visits.first(), by=TESTER),
    ):
        with pytest.raises(QolectError, match="is locked"):
            refused()
    opt_out(adult, "self", by=TESTER)
    erase_contact(adult, by=TESTER, reason="Asked")
    save_study(changed(study, blinded=True), by=TESTER)
    assert adult.opt_outs.exists()
    assert (Contact.objects.get().email, changed(study).blinded, study.discount_rate) == ("", True, 0.035)


@pytest.mark.parametrize(
    ("page", "offer"),
    [("alerts", "Add a rule"), ("wording", "Load wording"), ("messages", "Change the hour")],
)
def test_a_locked_study_offers_no_change(client, coordinator, study, page, offer):
    url = reverse(f"admin:{page}", args=[study.pk])
    assert offer in client.get(url).text
    lock(study, by=TESTER)
    assert offer not in client.get(url).text


def test_a_participants_dates_cannot_change_a_locked_visit(study):
    adult = make_participant(study, age=40, days_ago=30)
    visit, day = adult.visits.get(timepoint__code="baseline"), timedelta(1)
    lock(visit, by=TESTER)
    for fields in ({"withdrawn": visit.closes}, {"died": visit.due}, {"enrolled": adult.enrolled - day}):
        with pytest.raises(QolectError, match="the visit baseline, which is locked"):
            update_participant(changed(adult, **fields), by=TESTER, reason="Told late")
    update_participant(changed(adult, withdrawn=visit.closes + day), by=TESTER)
    assert changed(adult).withdrawn == visit.closes + day


def test_an_unlocked_visit_catches_up_with_the_schedule(study):
    visit = make_participant(study, age=40).visits.get(timepoint__code="m6")
    lock(visit, by=TESTER)
    save_timepoint(changed(visit.timepoint, day=190), by=TESTER)
    due = changed(visit).due
    unlock(visit, by=TESTER, reason="Locked by mistake")
    assert changed(visit).due == due + timedelta(7)


def somebody_waits():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
        return cursor.fetchone() != (0,)


@postgresql_only
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("what", ["study", "visit"])
def test_a_lock_waits_for_a_submit_that_is_under_way(what):
    study = make_study()
    form = start_online(form_of(make_participant(study, age=40), "d15"), {"move": 1})
    under_way, locked = threading.Event(), threading.Event()

    def submit_slowly():
        with transaction.atomic():
            submit(form, by=TESTER)
            under_way.set()
            while not (somebody_waits() or locked.wait(0.01)):
                pass
            return locked.is_set()

    def lock_meanwhile():
        under_way.wait(60)
        lock(study if what == "study" else form.visit, by=TESTER)
        locked.set()

    assert at_once(submit_slowly, lock_meanwhile) == [False, None]
    assert locked.is_set()


@postgresql_only
@pytest.mark.django_db(transaction=True)
def test_a_lock_gives_up_on_long_work_and_says_so(monkeypatch):
    monkeypatch.setattr(transactions, "ATTEMPTS", 1)
    study = make_study()
    with transaction.atomic():
        study.require_unlocked()
        (refusal,) = at_once(partial(lock, study, by=TESTER))
    assert "Other work is being stored" in str(refusal)


@pytest.mark.django_db(transaction=True)
def test_replanning_and_answering_at_once_neither_deadlock_nor_lose_an_answer():
    study = make_study()
    timepoint = study.timepoints.get(code="baseline")
    for end in range(15, 21):
        forms = [form_of(make_participant(study, age=40), "d15") for _ in range(3)]
        results = at_once(
            partial(save_timepoint, changed(timepoint, window_end=end), by=TESTER),
            partial(update_participant, changed(forms[0].participant, birth_date=None), by=TESTER),
            *(partial(start_online, form, {"move": 2}) for form in forms),
        )
        assert results == [None, None, *forms]
        assert [changed(form).answers for form in forms] == [{"move": 2}] * 3
