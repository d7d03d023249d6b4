"""One handler for every process, which keeps links, answers and contact details out of the log."""

import logging
import re
import traceback
from collections.abc import Iterator
from copy import copy
from smtplib import SMTPException

from django.core.exceptions import ImproperlyConfigured
from django.db import InterfaceError, OperationalError, ProgrammingError

# Participants' links, opt-out links and set-password links, also where one is quoted in another address.
_SECRET_PATH = re.compile(r"((?:/|%2F)(?:f|m|admin(?:/|%2F)welcome)(?:/|%2F))[^\s\"']+", re.IGNORECASE)
# A participant's token in an address that is mistyped elsewhere, and anybody's email address.
_SECRET = re.compile(r"[a-z2-7]{32,}|[\w.+-]{1,64}(?:@|%40)[\w-]+\.[\w.-]+", re.IGNORECASE)
# These speak of the installation. Any other error may quote the data that it met.
_ABOUT_THE_MACHINE = (
    ImportError,
    ImproperlyConfigured,
    InterfaceError,
    OperationalError,
    OSError,
    ProgrammingError,
)


class RedactingFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        error = record.exc_info[1] if record.exc_info else None
        record = copy(record)  # other handlers share it
        record.exc_info = record.exc_text = None
        text = super().format(record)
        if error:
            # Celery repeats the error in its own message.
            text = text.replace(repr(error), type(error).__name__)
        if record.levelno >= logging.ERROR:  # a refused request needs no traceback
            text += "".join(map(_describe, reversed(list(_with_causes(error)))))
        return _SECRET.sub("[secret]", _SECRET_PATH.sub(r"\1[secret]", text))


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


def _describe(error: BaseException) -> str:
    is_harmless = isinstance(error, _ABOUT_THE_MACHINE) and not isinstance(error, SMTPException)
    # PostgreSQL quotes rows and statements from the second line on.
    words = str(error).partition("\n")[0] if is_harmless else "[message withheld]"
    where = "".join(traceback.format_tb(error.__traceback__))
    return f"\nTraceback (most recent call last):\n{where}{type(error).__name__}: {words}"


LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"()": RedactingFormatter, "fmt": "%(asctime)s %(levelname)s %(name)s: %(message)s"}
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        # The development server's log of requests otherwise has a handler of its own.
        "django.server": {"handlers": ["stderr"], "level": "INFO", "propagate": False},
        "waitress.queue": {"level": "ERROR"},
    },
}
