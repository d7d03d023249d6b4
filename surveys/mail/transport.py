"""Hands one email to the mail server, and says what kind of failure it met.

A server's reply often quotes the address, so only its code is ever kept.
"""

import re
import smtplib
from contextlib import suppress

from django.core.mail import EmailMessage, get_connection

SIGN_IN_NEEDED = 530


class RefusedError(Exception):
    """Trying again would not help."""


class DelayedError(Exception):
    """This message may pass later."""


class ServerError(Exception):
    """No message can pass for now."""


def deliver(email: EmailMessage) -> None:
    # A connection each, so that what one message does to it cannot touch the next.
    connection = get_connection()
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
    detail = re.match(r"\d\.\d{1,3}\.\d{1,3}\b", reply if isinstance(reply, str) else reply.decode("latin-1"))
    codes = f"{code} {detail[0]}" if detail else str(code)
    if code == SIGN_IN_NEEDED:
        return ServerError(f"The mail server wants a name and password in EMAIL_URL ({codes}).")
    if code >= 500:
        return RefusedError(f"The mail server refused the {what} ({codes}).")
    return DelayedError(f"The mail server put the {what} off ({codes}).")
