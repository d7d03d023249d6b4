from datetime import timedelta

import pytest
import segno
from django.urls import reverse
from django.utils.html import strip_tags

from participants.models import AuditEvent, Contact
from studies.locking import lock
from surveys.actions.messages import queue_staff_mail
from surveys.models import Message, MessageTemplate
from tests.factories import TESTER, link_of, make_live, make_staff, make_study
from tests.surveys.mail.helpers import ADULT, PARENT, finish, make_adult, make_child, one_round

TEXTS = {name: MessageTemplate._meta.get_field(name).default for name in MessageTemplate.TEXT_FIELDS}


def url(name, record=None, *more):
    return reverse(f"admin:{name}", args=[record.pk, *more] if record else [])


def test_preview_and_test_use_unsaved_text_and_save_stores_it(study, coordinator, client, mailoutbox):
    page = url("message_text", study) + "?language=DE"
    texts = TEXTS | {"invitation_subject": "Neu in {study}"}
    assert "Neu in The TRIAL study" in client.post(page, texts | {"do": "preview"}).text
    assert "Your test has been sent." in client.post(page, texts | {"do": "test"}).text
    assert [(email.to, email.subject) for email in mailoutbox] == [
        ([coordinator.email], "[Test] Neu in The TRIAL study"),
        ([coordinator.email], "[Test] The TRIAL study: a reminder"),
    ]
    assert "only an example" in client.get("/m/example").text
    assert not MessageTemplate.objects.exists()

    client.post(page, texts | {"do": "save"})
    template = MessageTemplate.objects.get()
    assert (template.language, template.invitation_subject) == ("de", "Neu in {study}")
    assert "Edit the text (de)" in client.get(url("messages", study)).text
    client.post(url("message_text_remove", template))
    assert not MessageTemplate.objects.exists()


@pytest.mark.parametrize("button", ["save", "preview", "test"])
def test_a_mistake_is_named_and_the_typing_kept(study, coordinator, client, mailoutbox, button):
    response = client.post(url("message_text", study), TEXTS | {"reminder_text": "Dear {name}", "do": button})
    assert "{name} is not a placeholder" in response.text
    assert "Dear {name}</textarea>" in response.text
    assert (mailoutbox, MessageTemplate.objects.count()) == ([], 0)


def test_an_unknown_language_code_is_refused(study, coordinator, client):
    page = url("message_text", study) + "?language=Deutsch!"
    assert "is not a language code" in client.get(page, follow=True).text
    assert "is not a language code" in client.post(page, TEXTS | {"do": "preview"}, follow=True).text


def test_a_participants_page_shows_each_time_and_outcome_but_no_address(study, client, smtp, clock):
    adult = make_adult(study, time_zone="Europe/Berlin")
    one_round()
    clock.shift(timedelta(days=3))
    smtp.refusals[ADULT] = "550 no"
    one_round()
    client.force_login(make_staff(study, "monitor"))
    page = strip_tags(client.get(url("participant", adult)).text)
    for expected in (
        "1 Jun 2026, 14:00 CEST",
        "Sent",
        "4 Jun 2026, 14:00 CEST",
        "refused the address (550)",
    ):
        assert expected in page
    assert ADULT not in client.get(url("participant", adult)).text
    assert "Send now" not in page


def test_send_now_goes_at_once_and_a_double_click_sends_one(study, coordinator, client, mailoutbox):
    child = make_child(study)
    one_round()
    assert "has been sent" in client.post(url("message_send", child, "parent"), follow=True).text
    assert "a moment ago" in client.post(url("message_send", child, "parent"), follow=True).text
    client.get(url("message_send", child, "parent"))
    assert [email.to for email in mailoutbox] == [[PARENT], [PARENT]]
    assert AuditEvent.objects.get(action="message.requested").user == coordinator


def test_send_now_hurries_a_delayed_message_and_adds_no_second(study, coordinator, client, smtp):
    adult = make_adult(study)
    smtp.stop()
    assert "will go as soon as possible" in client.post(url("message_send", adult, "self"), follow=True).text
    smtp.start()
    client.post(url("message_send", adult, "self"))
    one_round()
    assert (smtp.copies(), Message.objects.count()) == ({ADULT: 1}, 1)


def test_send_now_respects_an_opt_out_and_completion(study, coordinator, client, mailoutbox):
    adult = make_adult(study)
    client.post(url("email_opt_out", adult, "self"), {"reason": "Asked by phone."})
    assert "has opted out" in client.post(url("message_send", adult, "self"), follow=True).text
    client.post(url("email_opt_in", adult, "self"), {"reason": "Changed their mind."})
    finish(adult)
    assert "nothing to send" in client.post(url("message_send", adult, "self"), follow=True).text
    assert mailoutbox == []
    assert [event.reason for event in AuditEvent.objects.filter(record_type="optout").order_by("pk")] == [
        "Asked by phone.",
        "Changed their mind.",
    ]


def test_a_letter_needs_no_address_and_has_a_code_for_each_open_link(study, coordinator, client):
    child = make_child(study, parent_email="")
    letter = client.get(url("letter", child, "parent")).text
    for label, who in (("For you to answer", "parent"), ("For your child to answer", "self")):
        link = f"http://testserver{link_of(child, who).path}"
        code = segno.make_qr(link, error="m").svg_inline(omitsize=True).split("<path")[1]
        block = next(part for part in letter.split('class="letter-link"') if label in part)
        assert link in block
        assert code in block
    lock(study, by=TESTER)
    assert "nothing to print" in client.get(url("letter", child, "parent")).text


def test_a_permanent_failure_stays_on_the_worklist_until_mended_or_dismissed(db, clock, client, smtp):
    study = make_study(forms=["sf36"], sites=("north", "south"))
    smtp.refusals[ADULT] = "550 no"
    mended, dismissed = make_adult(study, site="north"), make_adult(study, site="north")
    make_adult(study, site="south")
    one_round()
    client.force_login(make_staff(study, "site", sites=["north"]))

    def listed():
        return client.get(url("index")).text.count("refused the address")

    assert listed() == 2
    Contact.objects.filter(participant=mended).update(email="right@example.org")
    client.post(url("message_send", mended, "self"))
    assert listed() == 1
    client.post(url("message_dismiss", dismissed.messages.get()))
    assert listed() == 0


def test_failed_mail_to_staff_reaches_the_coordinators_worklist(study, coordinator, client):
    coordinator.email = ""
    coordinator.save()
    queue_staff_mail(study, coordinator, subject="An alert", body="Look.")
    one_round()
    assert "has no email address" in client.get(url("index")).text


def test_the_admin_warns_when_the_scheduler_is_silent(study, coordinator, client, clock):
    assert "The scheduler has never run" in client.get(url("index")).text
    one_round()
    clock.shift(timedelta(minutes=9))
    assert "The scheduler" not in client.get(url("index")).text
    clock.shift(timedelta(hours=2))
    for page in (url("index"), url("messages", study)):
        assert "The scheduler has not run for 2\xa0hours" in client.get(page).text


def test_the_outbox_shows_a_practice_studys_own_mail_only(study, coordinator, client, outbox):
    adult, other = make_adult(study), make_adult(make_study("OTHER", forms=["sf36"]), "ELSEWHERE")
    one_round()
    mine = url("outbox_message", study, adult.messages.get().pk)
    listing = client.get(url("outbox", study)).text
    assert mine in listing
    assert "ELSEWHERE" not in listing
    assert f'href="{link_of(adult).url}"' in client.get(mine).text
    assert client.get(url("outbox_message", study, other.messages.get().pk)).status_code == 404

    make_live(study)
    assert [client.get(page).status_code for page in (mine, url("outbox", study))] == [403, 403]
    assert "reaches nobody" in client.get(url("index")).text


@pytest.mark.parametrize(
    ("role", "site", "for_study", "for_person"),
    [
        ("site", "north", 403, 200),
        ("site", "south", 403, 404),
        ("monitor", "", 403, 403),
        ("analyst", "", 403, 403),
    ],
)
def test_each_page_checks_the_role(db, clock, client, outbox, role, site, for_study, for_person):
    study = make_study(forms=["sf36"], sites=("north", "south"))
    adult = make_adult(study, site="north")
    one_round()
    message = adult.messages.get()
    client.force_login(make_staff(study, role, sites=[site]))
    of_study = [url(name, study) for name in ("messages", "message_text", "outbox")]
    for page in (*of_study, url("outbox_message", study, message.pk)):
        assert client.get(page).status_code == for_study
    of_person = [
        url(name, adult, "self") for name in ("message_send", "letter", "email_opt_out", "email_opt_in")
    ]
    for page in (*of_person, url("message_dismiss", message)):
        assert client.get(page, follow=True).status_code == for_person
