"""/health: whether the database, the broker and the scheduler are at work. It names no address or cause."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from surveys.mail.health import LATELY
from surveys.models import Heartbeat

logger = logging.getLogger(__name__)

PATIENCE = 2  # seconds
OK, DOWN, UNUSED, UNKNOWN = "ok", "down", "unused", "unknown"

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
    found = {"database": DOWN, "broker": DOWN, "scheduler": UNKNOWN}
    deadline = time.monotonic() + PATIENCE
    for probe in [_probe(ask_database), _probe(ask_broker)]:
        probe.join(max(0, deadline - time.monotonic()))
        found |= probe.findings
    well = set(found.values()) <= {OK, UNUSED}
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


def ask_broker() -> Findings:
    if not settings.REDIS_URL:
        return {"broker": UNUSED}
    from redis import Redis

    with Redis.from_url(
        settings.REDIS_URL, socket_connect_timeout=PATIENCE, socket_timeout=PATIENCE
    ) as redis:
        redis.ping()
    return {"broker": OK}
