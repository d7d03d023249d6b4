import hmac
import re
import time
from base64 import b32decode

from django.test import Client
from django.urls import reverse

from participants.models import AuditEvent
from tests.factories import PASSWORD

HOME = "/admin/"
NEW_PASSWORD = "quite another set of words"


def browser_at(address="198.51.100.7", **headers):
    return Client(REMOTE_ADDR=address, **headers)


def sign_in(client, user, password=PASSWORD):
    return client.post("/admin/login/", {"username": str(user), "password": password})


def is_in(client):
    return client.get(HOME).status_code == 200


def post(client, url_name, *args, **data):
    return client.post(reverse(f"admin:{url_name}", args=args), data)


def app_code(key, at=None):
    """What an authenticator app shows, by RFC 6238 and without the library under test."""
    counter = int(time.time() if at is None else at) // 30
    mac = hmac.digest(b32decode(key.replace(" ", "")), counter.to_bytes(8), "sha1")
    start = mac[-1] & 15
    return f"{(int.from_bytes(mac[start : start + 4]) & 0x7FFFFFFF) % 10**6:06}"


def wrong_code(key):
    near = {app_code(key, time.time() + shift) for shift in (-60, -30, 0, 30, 60)}
    return next(code for digit in "012345" if (code := digit * 6) not in near)


def begin_set_up(client):
    page = client.get(post(client, "two_step_set_up", password=PASSWORD).url)
    return re.search(r'id="key">([A-Z2-7 ]+)<', page.text)[1]


def recovery_codes(response):
    return re.findall(r"<code>(\w{4}-\w{4})</code>", response.text)


def turn_on(client):
    """The app's key, and the recovery codes."""
    key = begin_set_up(client)
    return key, recovery_codes(post(client, "two_step_confirm", code=app_code(key)))


def choose_password(client, link, password=NEW_PASSWORD):
    return client.post(client.get(link).url, {"new_password1": password, "new_password2": password})


def trail(user):
    events = AuditEvent.objects.filter(record_type="user", record_id=user.pk).order_by("pk")
    return [event.action.removeprefix("account.") for event in events]
