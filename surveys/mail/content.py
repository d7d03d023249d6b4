"""What a message or a letter says. No answer, score, arm or questionnaire's name is within its reach."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from django.utils.formats import date_format

from core.addresses import absolute_url
from core.clock import today_in
from surveys.answering.language import direction
from surveys.mail.placeholders import LINKS, fill
from surveys.models import Link, Message, MessageTemplate, Respondent


@dataclass(frozen=True)
class Content:
    language: str
    subject: str
    # The text on either side of the links.
    before: str
    after: str
    # Each link's label and address.
    links: list[tuple[str, str]]
    opt_out_label: str

    @property
    def direction(self) -> str:
        return direction(self.language)

    def as_text(self, opt_out_url: str) -> str:
        links = [f"{label}:\n{url}" for label, url in self.links]
        parts = [self.before, *links, self.after, f"{self.opt_out_label}:\n{opt_out_url}"]
        return "\n\n".join(filter(None, parts)) + "\n"

    def as_html(self, opt_out_url: str) -> str:
        return render_to_string("surveys/mail/message.html", {"content": self, "opt_out_url": opt_out_url})


def content_for(
    links: Sequence[Link], recipient: str, kind: str, request: HttpRequest | None = None
) -> Content:
    participant = links[0].participant
    template = MessageTemplate.best_for(participant.study, participant.language)
    visits = list(dict.fromkeys(link.visit for link in links))

    def label(link: Link) -> str:
        is_childs = recipient == Respondent.PARENT and link.respondent == Respondent.SELF
        words = template.child_link_label if is_childs else template.own_link_label
        return f"{words} ({link.visit.timepoint})" if len(visits) > 1 else words

    return _content(
        template,
        kind,
        links=[(label(link), absolute_url(link.path, request)) for link in links],
        participant=participant.code,
        visit=", ".join(str(visit.timepoint) for visit in visits),
        closes=min(visit.closes for visit in visits),
    )


def samples(template: MessageTemplate) -> dict[str, Content]:
    """Each kind as a parent would get it, with links that open no form."""
    labels = (template.own_link_label, template.child_link_label)
    return {
        kind: _content(
            template,
            kind,
            links=[(label, sample_url()) for label in labels],
            participant="0000",
            visit=str(template.study.schedule.first() or "Baseline"),
            closes=today_in(template.study.time_zone) + timedelta(days=14),
        )
        for kind in (Message.Kind.INVITATION, Message.Kind.REMINDER)
    }


def sample_url() -> str:
    return absolute_url(reverse("mail:example"))


def _content(
    template: MessageTemplate,
    kind: str,
    *,
    links: list[tuple[str, str]],
    participant: str,
    visit: str,
    closes: date,
) -> Content:
    values = {
        "{study}": template.study.name,
        "{contact}": template.study.help_contact,
        "{participant}": participant,
        "{visit}": visit,
        "{closes}": _written_out(closes, template.language),
    }
    subject, text = template.invitation_subject, template.invitation_text
    if kind == Message.Kind.REMINDER:
        subject, text = template.reminder_subject, template.reminder_text
    before, after = (_tidy(fill(part, values)) for part in text.split(LINKS))
    return Content(template.language, fill(subject, values), before, after, links, template.opt_out_label)


def _written_out(day: date, language: str) -> str:
    if language == "en":  # which Django takes for American
        return date_format(day, "j F Y")
    if not translation.check_for_language(language):
        return day.isoformat()
    with translation.override(language):
        return date_format(day)


def _tidy(text: str) -> str:
    """An empty placeholder leaves no gap."""
    return re.sub(r"\n{3,}", "\n\n", "\n".join(text.splitlines())).strip()
