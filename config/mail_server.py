from contextlib import suppress
from email.utils import parseaddr
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured
from django.core.mail.message import sanitize_address

USUAL_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}


def mail_server_settings(url: str) -> dict[str, Any]:
    """Only a real server is taken: any other backend would have messages marked as sent that never left."""
    scheme = url.partition("://")[0]
    found: dict[str, Any] = {}
    # The parser's own error would quote part of the password.
    with suppress(ValueError):
        # An @ beyond the host shows that a /, ? or # in the password has ended the address early.
        if scheme in USUAL_PORTS and url.count("@") == urlsplit(url).netloc.count("@"):
            found = environ.Env.email_url_config(url)
    if not found.get("EMAIL_HOST"):
        raise ImproperlyConfigured(
            "EMAIL_URL must look like smtp+tls://name:password@mail.example.org:587. "
            "It may also begin with smtp+ssl:// or, without encryption, smtp://. "
            "Write # as %23, ? as %3F and / as %2F in a password."
        )
    for part, name in (("name", "EMAIL_HOST_USER"), ("password", "EMAIL_HOST_PASSWORD")):
        if not (found[name] or "").isascii():
            raise ImproperlyConfigured(
                f"The {part} in EMAIL_URL has a character outside ASCII, such as é or £, with which Qolect "
                f"cannot sign in to a mail server. Give the mail account a {part} without one."
            )
    return found | {
        "EMAIL_BACKEND": "surveys.mail.smtp.SmtpBackend",
        "EMAIL_PORT": found["EMAIL_PORT"] or USUAL_PORTS[scheme],
    }


def sender(address: str, *, site_url: str) -> str:
    """Return `EMAIL_FROM` or its default. It is read as Django will read it for each message."""
    if not address:
        return f"Qolect <qolect@{urlsplit(site_url).hostname or 'localhost'}>"
    # The standard library's parser meets some malformed addresses with the last two of these.
    with suppress(ValueError, IndexError, AttributeError):
        mailbox, _, domain = parseaddr(sanitize_address(address, "utf-8"))[1].rpartition("@")
        if mailbox and domain:
            return address
    raise ImproperlyConfigured(
        f"EMAIL_FROM must be one address, such as Trials Unit <trials@example.org>, not {address!r}. "
        'Put a name that holds a comma in double quotes: "Trials Unit, Leeds" <trials@example.org>.'
    )
