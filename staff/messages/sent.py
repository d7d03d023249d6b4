"""A study's Messages tab, and its outbox."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.paginator import Page, Paginator
from django.db.models import Count, QuerySet
from django.shortcuts import get_object_or_404
from django.template.defaultfilters import pluralize
from django.utils.text import get_text_list

from staff.pages import StudyPage
from surveys.actions.links import note_shown
from surveys.mail.health import warnings_for
from surveys.mail.outbox import may_read_outbox, outbox_in_use, read_from_outbox
from surveys.models import Link, Message, MessageTemplate

PAGE_SIZE = 25


class MessageListPage(StudyPage):
    def page_of(self, messages: QuerySet[Message]) -> Page:
        latest = messages.select_related("participant", "user").defer("body", "html").order_by("-pk")
        return Paginator(latest, PAGE_SIZE).get_page(self.request.GET.get("page"))


class MessagesPage(MessageListPage):
    title = "Messages"
    tab = "messages"
    template_name = "staff/messages/overview.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        study = self.study
        people = dict(study.participants.order_by().values_list("language").annotate(Count("pk")))
        languages = {study.language, *people, *study.message_templates.values_list("language", flat=True)}
        days = [str(day) for day in sorted(set(study.reminders))]
        return super().get_context_data(
            warnings=warnings_for([study]),
            reminders=f"{get_text_list(days, 'and')} day{pluralize(days[-1])}" if days else "",
            languages=[
                (tag, people.get(tag, 0), MessageTemplate.best_for(study, tag)) for tag in sorted(languages)
            ],
            outbox_in_use=outbox_in_use(),
            reads_outbox=may_read_outbox(self.access),
            page=self.page_of(study.messages.all()),
            **kwargs,
        )


class OutboxPage(MessageListPage):
    tab = "messages"

    def outbox(self) -> QuerySet[Message]:
        if not may_read_outbox(self.access):
            raise PermissionDenied
        return self.study.messages.filter(in_outbox=True)


class OutboxList(OutboxPage):
    title = "Outbox"
    template_name = "staff/messages/outbox.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(page=self.page_of(self.outbox()), **kwargs)


class OutboxMessage(OutboxPage):
    title = "Message in the outbox"
    template_name = "staff/messages/outbox_message.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        mail = read_from_outbox(get_object_or_404(self.outbox(), pk=kwargs["message_id"]))
        if mail and (text := mail.get_body(("plain",))):
            kwargs["headers"] = [(name, mail[name]) for name in ("From", "To", "Subject")]
            kwargs["text"] = text.get_content()
            note_shown(Link.objects.named_in(kwargs["text"]), how="In the outbox", by=self.actor)
        return super().get_context_data(**kwargs)
