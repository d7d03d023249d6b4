"""Turns DATABASE_URL and REDIS_URL into settings. No error quotes either, as each may hold a password."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, quote, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_SQLITE_OPTIONS = {
    # Writers queue for the lock up front; a deferred transaction fails at once when it meets another.
    "transaction_mode": "IMMEDIATE",
    "timeout": 20,
    "init_command": "PRAGMA journal_mode=WAL",
}
_POSTGRESQL_OPTIONS = {
    "pool": {"min_size": 1, "max_size": 12, "timeout": 10},
    "connect_timeout": 5,
    # These give up on a server that has vanished after half a minute. The system would wait for hours.
    "keepalives_idle": 15,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 30_000,
}

_HOST = r"(?:\[[\w:.%]+\]|[^\s@/?#:,\[\]]*)(?::[0-9]{0,5})?"
# The password ends at the first @ that has a well-formed host, path and query after it.
_URL = re.compile(
    rf"(?P<scheme>[\w+]+)://(?:(?P<user>[^:/]*?)(?::(?P<password>.*?))?@)??"
    rf"(?P<place>{_HOST}(?:,{_HOST})*(?:/[^@?#]*)?(?:\?(?:\w+=[^#]*)?)?)"
)


def database(home: Path) -> dict[str, Any]:
    url = os.environ.get("DATABASE_URL", "").strip()
    found: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": home / "qolect.sqlite3"}
    options: dict[str, Any] = _SQLITE_OPTIONS
    if url.startswith("sqlite:"):
        found = environ.Env.db_url_config(url)
    elif url:
        schemes = ("postgres", "postgresql", "psql", "pgsql")
        url = _escaped("DATABASE_URL", schemes, example="postgres://name:password@host:5432/qolect")
        found = environ.Env.db_url_config(url) | {"ENGINE": "config.postgresql"}
        options = _POSTGRESQL_OPTIONS
    return found | {"OPTIONS": options | found.get("OPTIONS", {})}


def redis_url() -> str:
    if not os.environ.get("REDIS_URL", "").strip():
        return ""
    url = _escaped("REDIS_URL", ("redis", "rediss", "unix"), example="redis://:password@host:6379/0")
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    # Celery checks no certificate unless the address tells it to.
    given = parse_qs(parts.query)
    is_checked = given.get("ssl_cert_reqs", [""])[0].lower() not in ("none", "cert_none")
    checks = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true" if is_checked else "false"}
    added = [f"{name}={value}" for name, value in checks.items() if name not in given]
    return parts._replace(query="&".join(filter(None, [parts.query, *added]))).geturl()


def _escaped(name: str, schemes: tuple[str, ...], *, example: str) -> str:
    """The variable's URL, with signs such as / and # in its password written as a parser expects them."""
    match = _URL.fullmatch(os.environ[name].strip())
    if not (match and match["scheme"].lower() in schemes and _is_readable(match["place"])):
        raise ImproperlyConfigured(f"{name} must look like {example}.")
    parts = [quote(part, safe="%") for part in match.group("user", "password") if part is not None]
    return f"{match['scheme']}://{':'.join(parts)}{'@' if parts else ''}{match['place']}"


def _is_readable(place: str) -> bool:
    try:
        urlsplit(f"//{place.partition(',')[0]}").port  # noqa: B018 (it raises for a port out of range)
    except ValueError:
        return False
    return True
