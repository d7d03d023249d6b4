"""Without a mail server, each message becomes a file in `outbox/`, which any mail program opens."""

import email.policy
import re
from collections.abc import Sequence
from email.message import EmailMessage as StoredMail
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend

from participants.access import Access
from participants.roles import Can
from surveys.models import Message


class OutboxBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        for each in email_messages:
            mime = each.message()
            # Named by its Message-ID, so that a second attempt replaces the first.
            path = _path(re.sub(r"\W", "", mime["Message-ID"].partition("@")[0]))
            path.parent.mkdir(mode=0o700, exist_ok=True)
            path.write_bytes(mime.as_bytes())
        return len(email_messages)


def outbox_in_use() -> bool:
    return f"{__name__}.{OutboxBackend.__name__}" == settings.EMAIL_BACKEND


def may_read_outbox(access: Access) -> bool:
    """It holds addresses and working links."""
    return access.can(Can.MANAGE) and not access.study.is_live


def read_from_outbox(message: Message) -> StoredMail | None:
    try:
        return email.message_from_bytes(_path(message.key).read_bytes(), policy=email.policy.default)
    except FileNotFoundError:
        return None


def forget_erased_contacts() -> None:
    """An erased address must not live on in a file."""
    erased = Message.objects.filter(
        in_outbox=True, participant__contact__email="", participant__contact__parent_email=""
    )
    for key in erased.values_list("key", flat=True):
        _path(key).unlink(missing_ok=True)


def _path(key: str) -> Path:
    return Path(settings.QOLECT_HOME, "outbox", f"{key}.eml")
