from django.urls import reverse

from participants.models import AuditEvent
from surveys.actions.messages import opt_out, queue_again, queue_failures_again, queue_staff_mail
from surveys.models import Message
from tests.factories import TESTER, make_live, make_staff, make_study
from tests.surveys.mail.helpers import ADULT, finish, load_wording, make_adult, one_round


def test_one_button_sends_each_failure_that_is_still_needed_once(study, coordinator, client, smtp):
    smtp.refusals = dict.fromkeys([ADULT, coordinator.email], "550 no")
    _, finished, gone, asked_for = (make_adult(study) for _ in range(4))
    queue_staff_mail(study, coordinator, subject="An alert", body="Look.")
    one_round()
    smtp.refusals.clear()
    finish(finished)
    opt_out(gone, "self", by=TESTER)
    queue_again(asked_for, "self", by=TESTER)
    assert "5 messages failed in TRIAL" in client.get(reverse("admin:index")).text
    page = reverse("admin:messages_send_again", args=[study.pk])
    assert "5 messages will go again" in client.post(page, follow=True).text
    assert "No failed message is left" in client.post(page, follow=True).text
    one_round()
    assert smtp.copies() == {ADULT: 2, coordinator.email: 1}
    assert AuditEvent.objects.filter(action="message.requested", user=coordinator).count() == 5
    assert "failed-mail" not in client.get(reverse("admin:index")).text


def test_site_staff_send_their_own_sites_failures_and_a_second_failure_comes_back(db, clock, client, smtp):
    study = make_study(forms=["sf36"], sites=("north", "south"))
    smtp.refusals[ADULT] = "550 no"
    north, south = make_adult(study, site="north"), make_adult(study, site="south")
    one_round()
    client.force_login(make_staff(study, "site", sites=["north"]))
    client.post(reverse("admin:messages_send_again", args=[study.pk]))
    one_round()
    assert (north.messages.count(), south.messages.count()) == (2, 1)
    assert "1 message failed in TRIAL" in client.get(reverse("admin:index")).text


def test_a_live_studys_mail_that_went_to_the_outbox_can_be_sent_or_dismissed(
    study, coordinator, client, outbox, request
):
    make_live(study)
    load_wording(study, "sf36")
    first, _ = (make_adult(study, consented=study.live_since.date()) for _ in range(2))
    one_round()
    smtp = request.getfixturevalue("smtp")
    client.post(reverse("admin:message_dismiss", args=[first.messages.get().pk]))
    assert queue_failures_again(Message.objects.all(), by=TESTER) == 1
    one_round()
    assert smtp.copies() == {ADULT: 1}
