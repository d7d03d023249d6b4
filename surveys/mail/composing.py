"""Turns a row into an email, from what is true at that moment."""

from dataclasses import dataclass, field
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.utils.html import linebreaks, urlize

from participants.access import Access
from participants.roles import Can
from surveys.mail.content import content_for
from surveys.mail.opt_out_tokens import opt_out_url
from surveys.mail.recipients import addressees_of, why_no_links
from surveys.mail.transport import RefusedError
from surveys.models import Message


class NotOwedError(Exception):
    """Something has happened since the message was queued."""


@dataclass(frozen=True)
class Composed:
    email: EmailMultiAlternatives
    kind: str
    visit_ids: set[int] = field(default_factory=set)


def compose(message: Message) -> Composed:
    if message.participant is None:
        return _for_staff(message)
    person = addressees_of(message.participant)[message.recipient]
    if person.obstacle:
        raise NotOwedError(person.obstacle)
    links = person.links if message.requested_by else person.due_links()
    if not links:
        raise NotOwedError(why_no_links(message))
    kind, stop_url = person.kind_for(links), opt_out_url(message)
    content = content_for(links, message.recipient, kind)
    email = _email(
        message, person.address, content.subject, content.as_text(stop_url), content.as_html(stop_url)
    )
    email.extra_headers["List-Unsubscribe"] = f"<{stop_url}>"
    email.extra_headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    return Composed(email, kind, {link.visit_id for link in links})


def _for_staff(message: Message) -> Composed:
    if not (message.user and Access.of(message.user, message.study).can(Can.SEE_STUDY)):
        raise NotOwedError("They are no longer on the study's staff.")
    if not message.user.email:
        raise RefusedError("Their staff account has no email address.")
    html = message.html or linebreaks(urlize(message.body, autoescape=True))
    return Composed(_email(message, message.user.email, message.subject, message.body, html), message.kind)


def _email(message: Message, to: str, subject: str, text: str, html: str) -> EmailMultiAlternatives:
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    headers = {
        # The same on every attempt, which lets mail programs fold a duplicate away.
        "Message-ID": f"<{message.key}@{domain}>",
        "Auto-Submitted": "auto-generated",
    }
    email = EmailMultiAlternatives(" ".join(subject.split()), text, to=[to], headers=headers)
    email.attach_alternative(html, "text/html")
    return email
