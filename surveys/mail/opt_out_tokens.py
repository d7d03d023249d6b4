"""An opt-out link is its message's key, signed with the link key. It opens no form."""

from django.conf import settings
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from core.addresses import absolute_url
from surveys.models import Message
from surveys.models.message import KEY_LENGTH


def opt_out_url(message: Message) -> str:
    return absolute_url(reverse("mail:opt_out", args=[_token(message.key)]))


def message_for(token: str) -> Message | None:
    key = token[:KEY_LENGTH]
    if not constant_time_compare(token, _token(key)):
        return None
    return Message.objects.select_related("participant__study").filter(key=key).first()


def _token(key: str) -> str:
    mac = salted_hmac("qolect.opt-out", key, secret=settings.LINK_KEY, algorithm="sha256")
    return key + mac.hexdigest()[:32]
