"""Hands one email to the mail server, and says what kind of failure it met.

A server's reply often quotes the address, so only its code is ever kept.
"""

import re
import smtplib
from collections.abc import Callable
from contextlib import suppress

from django.core.mail import EmailMessage, get_connection

SIGN_IN_NEEDED = 530
# RFC 5321 (4.5.3.2.6) lets a server take this many seconds to confirm a message.
CONFIRMATION_TIMEOUT = 600
ACCOUNT_REFUSED = "The mail server refused Qolect's account or sender"
# These codes of RFC 3463 blame the reader's address, mailbox or domain, or the message's own size or content.
READERS_FAULT = re.compile(r"5\.(1\.([1-46]|10)|2\.[1-3]|3\.4|4\.[14]|6\.\d+)")
# Where a reply has no code that tells, these words point to the account.
VAGUE_CODES = ("", "5.0.0", "5.1.0", "5.5.0")
ACCOUNT_WORDS = re.compile(r"relay|quota|limit|sender|authenticat|verified|suspended", re.IGNORECASE)


class RefusedError(Exception):
    """Trying again would not help."""


class DelayedError(Exception):
    """This message may pass later."""


class ServerError(Exception):
    """No message can pass for now."""


def deliver(
    email: EmailMessage, *, patient: bool = False, before_handing_over: Callable[[], object] = lambda: None
) -> None:
    """Raise one of the errors above, or `UnconfirmedError`. A web request must not be `patient`."""
    # A connection each, so that what one message does to it cannot touch the next.
    connection = get_connection(
        confirmation_timeout=CONFIRMATION_TIMEOUT if patient else None,
        before_handing_over=before_handing_over,
    )
    try:
        try:
            connection.open()
        except smtplib.SMTPAuthenticationError:
            raise ServerError("The mail server refused the name or password in EMAIL_URL.") from None
        except OSError as error:
            raise ServerError(f"The mail server cannot be reached: {error}.") from None
        try:
            connection.send_messages([email])
        except (OSError, ValueError) as error:
            raise _explained(error) from None
    finally:
        # A message that the server has taken is sent, however the goodbye goes.
        with suppress(OSError):
            connection.close()


def _explained(error: OSError | ValueError) -> Exception:
    if isinstance(error, smtplib.SMTPSenderRefused):
        return ServerError(
            f"The mail server refused the sender ({error.smtp_code}). Check EMAIL_FROM and EMAIL_URL."
        )
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return _by_reply("address", *next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPDataError):
        return _by_reply("message", error.smtp_code, error.smtp_error)
    if isinstance(error, ValueError):
        return RefusedError("Mail cannot be sent to the address as it is written.")
    return DelayedError("The connection broke before the mail server had taken the message.")


def _by_reply(what: str, code: int, reply: bytes | str) -> Exception:
    text = reply if isinstance(reply, str) else reply.decode("latin-1")
    detail = found[0] if (found := re.match(r"\d\.\d{1,3}\.\d{1,3}\b", text)) else ""
    codes = f"{code} {detail}".strip()
    if code == SIGN_IN_NEEDED:
        return ServerError(f"The mail server wants a name and password in EMAIL_URL ({codes}).")
    if code < 500:
        return DelayedError(f"The mail server put the {what} off ({codes}).")
    if _concerns_the_account(detail, text):
        # Other messages are still tried, as a server that will not relay does take its own people's mail.
        return DelayedError(f"{ACCOUNT_REFUSED} ({codes}).")
    return RefusedError(f"The mail server refused the {what} ({codes}).")


def _concerns_the_account(detail: str, text: str) -> bool:
    if detail in VAGUE_CODES:
        return any(ACCOUNT_WORDS.search(word) for word in text.split() if "@" not in word)
    return not READERS_FAULT.fullmatch(detail)
