import pytest
from django.core import serializers
from django.core.exceptions import ValidationError
from django.test import Client

from core.errors import QolectError
from participants.models import AuditEvent
from surveys.actions.messages import queue_again, queue_staff_mail, save_message_template
from surveys.instruments import all_instruments
from surveys.models import Link, Message, OptOut
from tests.factories import TESTER, link_of, make_study
from tests.surveys.mail.helpers import PARENT, make_adult, make_child, one_round, opt_out_link


def test_a_parent_gets_both_links_marked_in_one_message_with_no_health_data(study):
    child = make_child(study, "007")
    (email,) = one_round()
    ((html, kind),) = email.alternatives
    assert (email.to, kind) == ([PARENT], "text/html")
    for label, who in (("For you to answer", "parent"), ("For your child to answer", "self")):
        url = link_of(child, who).url
        assert f"{label}:\n{url}\n" in email.body
        assert html.split(f'href="{url}"')[1].split("</a>")[0].endswith(label)
    for text in (email.body, html):
        for expected in ("15 June 2026", "Ring 0100 000 000.", "Study number: 007", opt_out_link(email)):
            assert expected in text
        for private in (child.arm.code, *(each.name for each in all_instruments().values())):
            assert private not in text


def test_no_row_holds_a_link_or_an_address(study):
    child = make_child(study)
    queue_again(child, "parent", by=TESTER)
    (email,) = one_round()
    Client().post(opt_out_link(email))
    rows = [row for model in (Message, OptOut, AuditEvent, Link) for row in model.objects.all()]
    stored = serializers.serialize("json", rows)
    for secret in (PARENT, link_of(child).token, opt_out_link(email).rpartition("/")[2]):
        assert secret not in stored


@pytest.mark.parametrize(
    ("language", "subject", "day"),
    [("de", "de", "15. Juni 2026"), ("de-at", "de", "15. Juni 2026"), ("cy", "xh", "2026-06-15")],
)
def test_the_text_is_in_their_language_or_else_the_studys(db, clock, language, subject, day):
    study = make_study(forms=["sf36"], language="xh")
    for tag in ("de", "xh"):
        texts = {"invitation_subject": tag, "invitation_text": "{visit}, {closes}\n{links}"}
        save_message_template(study, tag, texts, by=TESTER)
    make_adult(study, language=language)
    (email,) = one_round()
    assert (email.subject, email.body.splitlines()[0]) == (subject, f"baseline, {day}")


def test_arabic_runs_from_the_right(study):
    save_message_template(study, "ar", {"child_link_label": "لطفلك"}, by=TESTER)
    make_child(study, language="ar")
    html = one_round()[0].alternatives[0].content
    assert '<html lang="ar" dir="rtl">' in html
    assert "لطفلك" in html


def test_what_people_typed_stays_text(db, clock, smtp):
    name = 'Études "A", <b>{links}</b>\r\nBcc: other@example.org'
    study = make_study(forms=["sf36"], name=name)
    save_message_template(study, "en", {"own_link_label": "<i>Go</i>"}, by=TESTER)
    make_adult(study)
    one_round()
    (mail,) = smtp.received
    flat = 'Études "A", <b>{links}</b> Bcc: other@example.org'
    assert mail["Subject"].strip() == f"{flat}: your questions are ready"
    assert mail["Bcc"] is None
    html = mail.get_body(("html",)).get_content()
    assert "&lt;b&gt;{links}&lt;/b&gt;" in html
    assert "&lt;i&gt;Go&lt;/i&gt;" in html


@pytest.mark.parametrize(
    ("texts", "problem"),
    [
        ({"invitation_text": "Hello {name} {links}"}, "{name} is not a placeholder"),
        ({"reminder_text": "Hello"}, "exactly once"),
        ({"reminder_text": "{links} {links}"}, "exactly once"),
        ({"reminder_text": "{{study}} {links}"}, "curly bracket"),
        ({"reminder_subject": "{links}"}, "not in the subject"),
        ({"child_link_label": " "}, "cannot be blank"),
        ({"body": "x"}, "no part called 'body'"),
    ],
)
def test_a_faulty_template_is_refused(study, texts, problem):
    with pytest.raises((ValidationError, QolectError), match=problem):
        save_message_template(study, "en", texts, by=TESTER)


def test_saving_a_template_is_audited_once(study):
    for _ in range(2):
        save_message_template(study, "en", {"reminder_subject": "Hello"}, by=TESTER)
    assert AuditEvent.objects.filter(record_type="messagetemplate", study=study).count() == 1


def test_staff_mail_goes_only_while_they_are_on_the_staff(study, coordinator):
    queue_staff_mail(study, coordinator, subject="Look\nhere", body="At <this>.")
    (email,) = one_round()
    assert (email.to, email.subject, email.body) == ([coordinator.email], "Look here", "At <this>.")
    assert "&lt;this&gt;" in email.alternatives[0].content
    late = queue_staff_mail(study, coordinator, subject="Again", body="More.")
    coordinator.memberships.all().delete()
    assert one_round() == []
    late.refresh_from_db()
    assert late.status == "stopped"
