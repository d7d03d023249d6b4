"""A session ends SESSION_COOKIE_AGE after it was last saved, so activity saves it and polling does not."""

import time
from typing import Any

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.http import HttpRequest
from django.utils import timezone

ACTIVE_AT = "active_at"


def start_clock(*, request: HttpRequest, **_: Any) -> None:
    request.session[ACTIVE_AT] = time.time()
    request.session.clear_expired()


def note_activity(request: HttpRequest) -> None:
    if time.time() - request.session.get(ACTIVE_AT, 0) >= seconds_between_notes():
        request.session[ACTIVE_AT] = time.time()


def seconds_between_notes() -> int:
    """Activity is noted no more often than this, which spares most requests a write."""
    return max(1, settings.SESSION_COOKIE_AGE // 30)


def is_ending(request: HttpRequest) -> bool:
    idle_for: float = time.time() - request.session.get(ACTIVE_AT, 0)
    return idle_for + seconds_between_notes() >= settings.SESSION_COOKIE_AGE


def end_sessions(user: User, *, but: str | None = None) -> None:
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.session_key != but and session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()
