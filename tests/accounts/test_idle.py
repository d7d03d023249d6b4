from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session

from jobs.starting import start_job
from participants.audit import Actor
from tests.accounts.helpers import browser_at, is_in, post, sign_in

SESSION = "/admin/account/session/"


@pytest.fixture(autouse=True)
def _half_an_hour(settings, clock):
    settings.SESSION_COOKIE_AGE = 30 * 60


def never_run(job):
    raise NotImplementedError


def test_activity_keeps_a_session_and_half_an_hour_without_ends_it(desk, clock):
    for _ in range(3):
        clock.shift(timedelta(minutes=29))
        assert is_in(desk)
    clock.shift(timedelta(minutes=31))
    assert not is_in(desk)


def test_polling_does_not_keep_it(user, desk, study, clock):
    user.is_superuser = True
    user.save()
    job = start_job(never_run, study=study, title="A long job", by=Actor.staff(user), arguments={})
    seen = []
    for _ in range(4):
        clock.shift(timedelta(minutes=9))
        seen.append({desk.get(url).status_code for url in (job.get_absolute_url(), SESSION)})
    assert seen == [{200}, {200}, {200}, {302}]


def test_typing_keeps_it(user, desk, clock):
    clock.shift(timedelta(minutes=29, seconds=30))
    assert desk.get(SESSION).json() == {"user": user.username, "ending": True}
    assert post(desk, "session").json()["ending"] is False
    clock.shift(timedelta(minutes=29))
    assert is_in(desk)


def test_the_cookie_ends_with_the_browser_and_old_sessions_are_cleared_away(user, desk, clock):
    cookie = desk.cookies["sessionid"]
    assert (cookie["expires"], cookie["httponly"], cookie["samesite"]) == ("", True, "Lax")
    clock.shift(timedelta(hours=1))
    sign_in(browser_at(), user)
    assert Session.objects.count() == 1
