import threading
from datetime import timedelta
from io import StringIO

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError, connection
from django.utils import timezone

from config import tasks
from config.mail_server import mail_server_settings
from participants.actions.contacts import erase_contact
from participants.models import Contact
from surveys.mail import sending
from surveys.models import Message
from tests.factories import TESTER, form_of, link_of, make_study, start_online
from tests.surveys.mail.helpers import ADULT, make_adult, one_round

BAD = "bad@example.org"


@pytest.mark.parametrize(
    ("stage", "reply", "status", "note"),
    [
        ("refusals", f"550 5.1.1 <{BAD}> unknown", "failed", "refused the address (550 5.1.1)."),
        ("refusals", f"452 {BAD} is full", "waiting", "put the address off (452)."),
        ("rejections", f"554 no mail for {BAD}", "failed", "refused the message (554)."),
        ("rejections", "451 4.3.0 later", "waiting", "put the message off (451 4.3.0)."),
        ("refusals", "hang up", "waiting", "before the mail server had taken the message."),
        ("refusals", "554 5.7.1 Relay access denied", "waiting", "account or sender (554 5.7.1)."),
        ("rejections", "hang up", "waiting", "did not confirm it. It will be sent once more."),
    ],
)
def test_one_bad_address_holds_up_nobody(study, smtp, caplog, stage, reply, status, note):
    getattr(smtp, stage)[BAD] = reply
    unlucky = make_adult(study, email=BAD)
    make_adult(study)
    one_round()
    one_round()
    assert smtp.copies() == {ADULT: 1}
    message = unlucky.messages.get()
    assert (message.status, message.attempts) == (status, 1)
    assert message.note.endswith(note)
    assert BAD not in caplog.text


def test_an_address_that_cannot_be_written_fails_alone(study, smtp):
    unlucky = make_adult(study)
    Contact.objects.update(email="two\nlines@example.org")
    make_adult(study)
    one_round()
    assert (unlucky.messages.get().status, smtp.copies()) == ("failed", {ADULT: 1})


def test_pauses_double_up_to_an_hour_and_then_one_message_arrives(study, smtp, clock):
    make_adult(study)
    smtp.stop()
    pauses = []
    for _ in range(9):
        one_round()
        message = Message.objects.get()
        pauses.append((message.next_attempt_at - timezone.now()).total_seconds())
        clock.move_to(message.next_attempt_at)
    assert pauses == [30, 60, 120, 240, 480, 960, 1920, 3600, 3600]
    assert "cannot be reached" in message.note
    Message.objects.update(attempts=200)
    clock.shift(timedelta(days=8))
    one_round()
    smtp.start()
    for _ in range(2):
        clock.shift(timedelta(hours=1))
        one_round()
    assert smtp.copies() == {ADULT: 1}
    assert list(Message.objects.values_list("status", "note")) == [("sent", "")]


def test_an_address_that_is_always_put_off_fails_in_the_end(study, smtp, clock):
    smtp.refusals[ADULT] = "452 full"
    make_adult(study)
    one_round()
    Message.objects.update(attempts=79, next_attempt_at=timezone.now())
    one_round()
    assert Message.objects.get(status="failed").note.endswith("Given up after 80 attempts.")


def test_a_changed_link_key_sends_no_dead_link(study, settings, clock):
    make_adult(study)
    key, settings.LINK_KEY = settings.LINK_KEY, "another key"
    assert one_round() == []
    assert "link key has changed" in Message.objects.get().note
    settings.LINK_KEY = key
    clock.shift(timedelta(minutes=1))
    assert len(one_round()) == 1


def test_a_busy_database_does_not_cause_a_second_copy(study, monkeypatch):
    write, faults = sending._write_outcome, [OperationalError("database is locked")]

    def write_when_free(*arguments):
        if faults:
            raise faults.pop()
        write(*arguments)

    monkeypatch.setattr(sending, "_write_outcome", write_when_free)
    make_adult(study)
    assert len(one_round()) == 1
    assert Message.objects.get().status == "sent"


def test_rounds_at_the_same_moment_send_each_message_once(transactional_db, smtp):
    study = make_study(forms=["sf36"], send_hour=0)
    addresses = [f"p{number}@example.org" for number in range(12)]
    for address in addresses:
        make_adult(study, email=address)
    threads = [
        threading.Thread(target=lambda: (one_round(), one_round(), connection.close())) for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert smtp.copies() == dict.fromkeys(addresses, 1)
    assert Message.objects.count() == 12


def test_send_due_does_a_whole_round_into_the_outbox(study, clock, outbox):
    late = make_adult(study, days_ago=14, email="")
    form = form_of(late, "sf36")
    start_online(form, {next(iter(form.definition.items)): 1})
    clock.shift(timedelta(days=1))
    adult = make_adult(study)
    call_command("send_due", stderr=(said := StringIO()))
    call_command("send_due", stderr=StringIO())
    assert said.getvalue() == (
        f"Messages: 1 written to {outbox}, 0 failed, 0 stopped, 0 waiting. Forms closed: 1. Jobs run: 0.\n"
    )
    (file,) = outbox.iterdir()
    assert link_of(adult).url in file.read_text()


def test_an_erased_address_leaves_the_outbox(study, outbox):
    gone = make_adult(study, email=BAD)
    make_adult(study)
    one_round()
    erase_contact(gone, by=TESTER, reason="Asked.")
    tasks.tidy_up()
    (file,) = outbox.iterdir()
    assert ADULT in file.read_text()


@pytest.mark.one_database
def test_the_mail_server_comes_from_its_url():
    found = mail_server_settings("smtp+tls://me%40example.org:p%23ss@mail.example.org")
    names = ("HOST", "PORT", "HOST_USER", "HOST_PASSWORD", "USE_TLS")
    assert [found[f"EMAIL_{name}"] for name in names] == [
        "mail.example.org",
        587,
        "me@example.org",
        "p#ss",
        True,
    ]
    for url in ("mail.example.org", "dummymail://", "smtp://", "smtp://me:secret#1@mail.example.org"):
        with pytest.raises(ImproperlyConfigured, match="EMAIL_URL must look like"):
            mail_server_settings(url)
