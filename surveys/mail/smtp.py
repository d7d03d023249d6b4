"""Django's SMTP backend, with care for the one step at which a failure may hide a success."""

import smtplib
from collections.abc import Callable
from functools import partial
from typing import Any

from django.core.mail.backends.smtp import EmailBackend

TAKEN, SEND_THE_MESSAGE = 250, 354


class UnconfirmedError(Exception):
    """The server has had the whole message, and has neither taken nor refused it."""


class _Client(smtplib.SMTP):
    def __init__(self, backend: "SmtpBackend", *args: Any, **kwargs: Any) -> None:
        self.backend, self._has_sent_the_message = backend, False
        super().__init__(*args, **kwargs)

    def data(self, msg: Any) -> tuple[int, bytes]:
        self.backend.before_handing_over()
        return super().data(msg)

    def getreply(self) -> tuple[int, bytes]:
        if self._has_sent_the_message:
            self._has_sent_the_message = False
            return self._confirmation()
        code, text = super().getreply()
        self._has_sent_the_message = code == SEND_THE_MESSAGE
        return code, text

    def _confirmation(self) -> tuple[int, bytes]:
        assert self.sock is not None, "the message has just gone through it"
        self.sock.settimeout(self.backend.confirmation_timeout)
        try:
            code, text = super().getreply()
        except OSError:
            raise UnconfirmedError("The mail server had the whole message, but did not confirm it.") from None
        self.sock.settimeout(self.timeout)
        if code != TAKEN and code < 400:
            raise UnconfirmedError("The mail server had the whole message, but its reply made no sense.")
        return code, text


class _SslClient(_Client, smtplib.SMTP_SSL):
    pass


class SmtpBackend(EmailBackend):
    def __init__(
        self,
        *,
        confirmation_timeout: float | None = None,
        before_handing_over: Callable[[], object] = lambda: None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.confirmation_timeout = confirmation_timeout or self.timeout
        self.before_handing_over = before_handing_over

    @property
    def connection_class(self) -> Callable[..., smtplib.SMTP]:
        return partial(_SslClient if self.use_ssl else _Client, self)
