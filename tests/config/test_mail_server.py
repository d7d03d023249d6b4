import pytest
from django.core.exceptions import ImproperlyConfigured

from config.mail_server import mail_server_settings, sender

pytestmark = pytest.mark.one_database


@pytest.mark.parametrize(
    "address",
    ["a@example.org", '"Unit, Leeds" <a@example.org>', "Dr. Søren <a@blåbær.example>", "Q <q@localhost>"],
)
def test_one_address_is_a_sender(address):
    assert sender(address, site_url="") == address


@pytest.mark.parametrize(
    "address",
    [
        "Unit, Leeds <a@example.org>",
        "a@example.org, b@example.org",
        "Unit",
        "a@",
        "<",
        "A\nB <a@example.org>",
    ],
)
def test_anything_else_is_refused_by_name(address):
    with pytest.raises(ImproperlyConfigured, match="EMAIL_FROM must be one address"):
        sender(address, site_url="")


@pytest.mark.parametrize(
    ("credentials", "complaint"),
    [
        ("me:secrét", "The password in EMAIL_URL"),
        ("me:secr%C3%A9t", "The password in EMAIL_URL"),
        ("mé:secret", "The name in EMAIL_URL"),
        ("me:123/secret", "/ as %2F"),
    ],
)
def test_a_sign_in_that_cannot_work_is_refused_without_showing_it(credentials, complaint):
    with pytest.raises(ImproperlyConfigured, match=complaint) as refusal:
        mail_server_settings(f"smtp+tls://{credentials}@mail.example.org")
    assert "secr" not in str(refusal.value)


def test_a_relay_needs_no_password():
    found = mail_server_settings("smtp+tls://relay.example.org:25")
    assert (found["EMAIL_PORT"], bool(found["EMAIL_HOST_PASSWORD"])) == (25, False)
