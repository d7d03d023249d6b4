"""The real settings, kept away from real data: whatever the shell has set, tests use scratch places."""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="qolect-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
for _name in (
    "SITE_URL",
    "REDIS_URL",
    "EMAIL_URL",
    "EMAIL_FROM",
    "QOLECT_DEBUG",
    "QOLECT_IDLE_MINUTES",
    "QOLECT_PROXIES",
    "QOLECT_REQUIRE_TOTP",
    "QOLECT_ROUND_SECONDS",
    "SECRET_KEY",
    "LINK_KEY",
):
    os.environ.pop(_name, None)
os.environ["QOLECT_HOME"] = _home
os.environ["DATABASE_URL"] = os.environ.get("QOLECT_TEST_DATABASE_URL", "")

from config.settings import *  # noqa: E402, F403
from config.settings import DATABASES  # noqa: E402

if not os.environ["DATABASE_URL"]:
    # A file, as in use: an in-memory database locks differently.
    DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Tests move the clock on while somebody is signed in. Those of the idle time-out set their own.
SESSION_COOKIE_AGE = 14 * 24 * 60 * 60
