from contextlib import suppress
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

USUAL_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}


def mail_server_settings(url: str) -> dict[str, Any]:
    """Only a real server is taken: any other backend would have messages marked as sent that never left."""
    scheme = url.partition("://")[0]
    found: dict[str, Any] = {}
    # The parser's own error would quote part of the password.
    with suppress(ValueError):
        found = environ.Env.email_url_config(url) if scheme in USUAL_PORTS else {}
    if not found.get("EMAIL_HOST"):
        raise ImproperlyConfigured(
            "EMAIL_URL must look like smtp+tls://name:password@mail.example.org:587. "
            "It may also begin with smtp+ssl:// or, without encryption, smtp://. "
            "Write # as %23 and / as %2F in a password."
        )
    return found | {"EMAIL_PORT": found["EMAIL_PORT"] or USUAL_PORTS[scheme]}
