"""/health: whether each part that Qolect relies on is at work. It names no address or cause."""

import logging
import os
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryFile

from django.conf import settings
from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from config.key_check import key_seems_right
from surveys.mail.health import LATELY
from surveys.models import Heartbeat

logger = logging.getLogger(__name__)

PATIENCE = 2  # seconds
OK, DOWN, UNUSED, UNKNOWN, WRONG = "ok", "down", "unused", "unknown", "wrong"
# This is more than a save writes, so that the check fails no later than saves do.
TRIAL_BYTES = 256 * 1024

Findings = dict[str, str]


class Probe(threading.Thread):
    """A thread of its own, as a server that hangs cannot be made to answer in time."""

    def __init__(self, look: Callable[[], Findings]) -> None:
        super().__init__(name=look.__name__, daemon=True)
        self.look = look
        self.findings: Findings = {}

    def run(self) -> None:
        try:
            self.findings = self.look()
        except Exception as error:
            logger.warning("The health check %s failed: %s", self.name, error)
        finally:
            connection.close()


_probes: dict[Callable[[], Findings], Probe] = {}
_starting = threading.Lock()


@csrf_exempt
@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    found = {"database": DOWN, "broker": DOWN, "scheduler": UNKNOWN, "storage": UNKNOWN, "link_key": UNKNOWN}
    deadline = time.monotonic() + PATIENCE
    for probe in [_probe(look) for look in (ask_database, ask_broker, try_storage, try_link_key)]:
        probe.join(max(0, deadline - time.monotonic()))
        found |= probe.findings
    well = {DOWN, WRONG}.isdisjoint(found.values())
    return JsonResponse({"status": OK if well else DOWN, **found}, status=200 if well else 503)


def _probe(look: Callable[[], Findings]) -> Probe:
    """Requests share one that is under way, so that threads and connections cannot pile up."""
    with _starting:
        if look not in _probes or not _probes[look].is_alive():
            _probes[look] = Probe(look)
            _probes[look].start()
        return _probes[look]


def ask_database() -> Findings:
    since = timezone.now() - max(LATELY, timedelta(seconds=3 * settings.ROUND_SECONDS))
    return {"database": OK, "scheduler": OK if Heartbeat.objects.filter(at__gte=since).exists() else DOWN}


def try_link_key() -> Findings:
    if key_seems_right():
        return {"link_key": OK}
    logger.warning("The link key is wrong. The command backup names the links, and says what to do.")
    return {"link_key": WRONG}


def try_storage() -> Findings:
    """A full disk still answers queries, so this writes: where exports are made, and where data is kept."""
    connection.ensure_connection()
    try:
        _write_in(None)
        if connection.vendor == "sqlite":
            _write_in(Path(connection.settings_dict["NAME"]).parent)
        _write_to_database()
    except (OSError, DatabaseError) as error:
        logger.warning("The health check cannot write: %s", error)
        return {"storage": DOWN}
    return {"storage": OK}


def _write_in(folder: Path | None) -> None:
    with TemporaryFile(dir=folder) as file:
        file.write(os.urandom(TRIAL_BYTES))


def _write_to_database() -> None:
    """Neither statement leaves anything changed."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("PRAGMA user_version")
            cursor.execute(f"PRAGMA user_version = {cursor.fetchone()[0]:d}")
        else:
            # A new table needs new space, where a row might fit into a page that is there already.
            rows = f"SELECT repeat('x', 1024) FROM generate_series(1, {TRIAL_BYTES // 1024})"
            cursor.execute(f"CREATE TEMPORARY TABLE qolect_health ON COMMIT DROP AS {rows}")


def ask_broker() -> Findings:
    if not settings.REDIS_URL:
        return {"broker": UNUSED}
    from redis import Redis

    with Redis.from_url(
        settings.REDIS_URL, socket_connect_timeout=PATIENCE, socket_timeout=PATIENCE
    ) as redis:
        redis.ping()
    return {"broker": OK}
