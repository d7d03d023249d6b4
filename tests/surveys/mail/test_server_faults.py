"""A mail server that refuses the account, is slow, or never confirms."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.urls import reverse

from config import tasks
from surveys.mail import sending, transport
from surveys.models import Message
from tests.factories import make_study
from tests.servers import PATIENCE
from tests.surveys.mail.helpers import ADULT, finish, make_adult, one_round


def rounds(clock, count):
    for _ in range(count):
        one_round()
        clock.shift(timedelta(hours=1))


def worklist(client):
    return client.get(reverse("admin:index")).text


@pytest.mark.parametrize(
    ("stage", "reply"),
    [
        ("rejections", "550 5.4.5 Daily user sending limit exceeded"),
        ("rejections", "554 5.2.252 SendAsDenied"),
        ("refusals", "554 5.7.1 Relay access denied"),
        ("refusals", "550 relay not permitted"),
        ("refusals", "550 5.1.8 Access denied"),
    ],
)
def test_a_refused_account_delays_mail_and_staff_hear_at_once(
    study, coordinator, client, smtp, clock, stage, reply
):
    getattr(smtp, stage)[ADULT] = reply
    make_adult(study)
    one_round()
    assert "daily quota" in worklist(client)
    rounds(clock, 4)
    getattr(smtp, stage).clear()
    rounds(clock, 2)
    assert (smtp.copies(), Message.objects.get().outcome) == ({ADULT: 1}, "Sent")
    assert "daily quota" not in worklist(client)


@pytest.mark.parametrize(
    "reply",
    [
        "550 5.1.1 User unknown in relay recipient table",
        "552 5.2.2 Over quota",
        "550 5.4.1 Recipient address rejected",
        "550 <sender@example.org> is unknown",
    ],
)
def test_a_fault_of_the_readers_own_fails_at_once(study, smtp, reply):
    smtp.refusals[ADULT] = reply
    make_adult(study)
    one_round()
    assert Message.objects.get().outcome == "Failed"


def test_a_worker_outwaits_a_server_that_is_slow_to_confirm(study, smtp, clock, settings):
    settings.EMAIL_TIMEOUT, smtp.delay = 1, 1.5
    make_adult(study)
    rounds(clock, 2)
    assert (smtp.copies(), Message.objects.get().outcome) == ({ADULT: 1}, "Sent")


@pytest.mark.parametrize(
    ("fault", "value"), [("confirmation", "hang up"), ("confirmation", "what?"), ("stalling", True)]
)
def test_an_unconfirmed_message_is_repeated_once(
    study, coordinator, client, smtp, clock, monkeypatch, fault, value
):
    monkeypatch.setattr(transport, "CONFIRMATION_TIMEOUT", 0.5)
    setattr(smtp, fault, value)
    make_adult(study)
    rounds(clock, 1)
    assert Message.objects.get().outcome == "Perhaps sent"
    call_command("send_due", stderr=(said := StringIO()))
    assert "0 sent, 1 perhaps sent, 0 failed" in said.getvalue()
    rounds(clock, 3)
    assert (smtp.copies(), Message.objects.get().outcome) == ({ADULT: 2}, "Perhaps sent")
    assert "It was perhaps sent" in worklist(client)
    again = client.post(reverse("admin:messages_send_again", args=[study.pk]), follow=True)
    assert "No failed message is left" in again.text
    client.post(reverse("admin:message_dismiss", args=[Message.objects.get().pk]))
    assert "It was perhaps sent" not in worklist(client)


def test_a_worker_that_keeps_dying_after_data_sends_two_copies(study, smtp, clock, monkeypatch):
    def die(*_):
        raise SystemExit

    make_adult(study)
    with monkeypatch.context() as patch:
        patch.setattr(sending, "_write_outcome", die)
        for _ in range(3):
            with pytest.raises(SystemExit):
                one_round()
            clock.shift(timedelta(hours=1))
    rounds(clock, 2)
    assert (smtp.copies(), Message.objects.get().status) == ({ADULT: 2}, "unsure")


def test_a_copy_that_is_put_off_does_not_use_up_the_repeat(study, smtp, clock):
    make_adult(study)
    for smtp.confirmation in ("hang up", "451 later", "451 later", "250 OK"):
        rounds(clock, 1)
    assert Message.objects.get().outcome == "Sent"


def test_a_message_stays_perhaps_sent_when_its_repeat_is_not_needed(study, smtp, clock):
    smtp.confirmation = "hang up"
    adult = make_adult(study)
    rounds(clock, 1)
    finish(adult)
    rounds(clock, 1)
    assert (smtp.copies(), Message.objects.get().outcome) == ({ADULT: 1}, "Perhaps sent")


def test_no_page_waits_long_for_a_confirmation(study, coordinator, client, smtp, settings):
    settings.EMAIL_TIMEOUT, smtp.stalling = 1, True
    send_now = reverse("admin:message_send", args=[make_adult(study).pk, "self"])
    for expected in ("was perhaps sent", "may not have arrived", "a moment ago"):
        assert expected in client.post(send_now, follow=True).text
    colleague = {"email": "new@example.org", "role": "monitor"}
    added = client.post(reverse("admin:staff_add", args=[study.pk]), colleague, follow=True)
    assert "The invitation was perhaps sent" in added.text
    assert smtp.copies() == {ADULT: 2, "new@example.org": 1}


def test_a_page_leaves_the_rest_to_the_workers_once_the_server_is_slow(study, smtp, settings):
    settings.EMAIL_TIMEOUT, smtp.stalling = 1, True
    make_adult(study), make_adult(study)
    tasks.queue_due_messages()
    sending.send_waiting(patient=False)
    assert sorted(Message.objects.values_list("attempts", flat=True)) == [0, 1]


def test_a_colleagues_invitation_says_why_it_failed(study, coordinator, client, smtp):
    smtp.refusals["new@example.org"] = "554 5.7.1 Relay access denied"
    colleague = {"email": "new@example.org", "role": "monitor"}
    added = client.post(reverse("admin:staff_add", args=[study.pk]), colleague, follow=True)
    assert "account or sender (554 5.7.1)" in added.text


def test_a_slow_server_cannot_take_up_every_worker(transactional_db, smtp):
    study = make_study(forms=["sf36"], send_hour=0)
    for _ in range(3):
        make_adult(study)
    smtp.stalling = True
    with ThreadPoolExecutor() as workers:
        try:
            for busy in (1, 2):
                worker = workers.submit(lambda: (one_round(), connection.close()))
                while len(smtp.received) < busy and not worker.done():
                    time.sleep(0.02)
            assert workers.submit(lambda: (tasks.send_mail(), connection.close())).result(PATIENCE)[0] == {}
        finally:
            smtp.stalling = False
    assert smtp.copies() == {ADULT: 3}
