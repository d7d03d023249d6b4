import logging
import re

# Participants' links, opt-out links and set-password links, also where one is quoted in another address.
_SECRET_PATH = re.compile(r"((?:/|%2F)(?:f|m|admin(?:/|%2F)welcome)(?:/|%2F))[^\s\"']+", re.IGNORECASE)
# A participant's token in an address that is mistyped elsewhere.
_TOKEN = re.compile(r"[a-z2-7]{32,}", re.IGNORECASE)


class RedactingFormatter(logging.Formatter):
    """Works on the finished text, so that tracebacks are covered too."""

    def format(self, record: logging.LogRecord) -> str:
        return _TOKEN.sub("[secret]", _SECRET_PATH.sub(r"\1[secret]", super().format(record)))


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
