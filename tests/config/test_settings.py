"""Settings are read once, so each case is a process of its own."""

import json
import os
import re
import subprocess
import sys

import pytest
from django.core.exceptions import ImproperlyConfigured

from config import environment
from config.paths import ASSETS
from tests.factories import link_of, make_participant

pytestmark = pytest.mark.one_database

HTTPS = {"SITE_URL": "https://qolect.example.org"}
ASK = """
import json
from django.conf import settings
from django.test import Client
def ask(path, **headers):
    response = Client().get(path, headers={"host": "qolect.example.org"} | headers)
    return [response.status_code, dict(response.headers), response.cookies.output()]
print(json.dumps({
    "plain": ask("/admin/login/"),
    "forwarded": ask("/admin/login/", x_forwarded_proto="https"),
    "health": ask("/health", host="127.0.0.1:8000"),
    "other host": ask("/admin/login/", host="example.com", x_forwarded_proto="https"),
    "settings": [settings.DEBUG, settings.REQUIRE_TOTP, settings.SESSION_COOKIE_AGE],
}))
"""


def manage(home, *arguments, **variables):
    own = {"QOLECT_HOME": str(home), "DATABASE_URL": "", "DJANGO_SETTINGS_MODULE": "config.settings"}
    command = [sys.executable, ASSETS / "manage.py", *arguments]
    done = subprocess.run(command, env=os.environ | own | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def answers(home, **variables):
    return json.loads(manage(home, "shell", "--no-imports", "-c", ASK, **variables))


def test_the_deployment_check_is_clean_with_a_key_that_nobody_else_can_read(tmp_path):
    said = manage(tmp_path, "check", "--deploy", "--fail-level=DEBUG", **HTTPS)
    assert said == "System check identified no issues (0 silenced).\n"
    assert (tmp_path / "secret-key").stat().st_mode & 0o077 == 0


def test_by_default_forwarded_headers_count_for_nothing(tmp_path):
    found = answers(tmp_path, **HTTPS)
    for status, headers, _ in (found["plain"], found["forwarded"]):
        assert (status, headers["Location"]) == (301, "https://qolect.example.org/admin/login/")
    assert found["health"][1]["Content-Type"] == "application/json"
    assert found["settings"] == [False, False, 1800]


def test_behind_a_declared_proxy_pages_are_served_as_https(tmp_path):
    found = answers(tmp_path, **HTTPS, QOLECT_PROXIES="1", QOLECT_REQUIRE_TOTP="1", QOLECT_IDLE_MINUTES="5")
    status, headers, cookie = found["forwarded"]
    assert (status, "Secure" in cookie) == (200, True)
    assert headers["Strict-Transport-Security"].startswith("max-age=31536000")
    assert (found["plain"][0], found["other host"][0]) == (301, 400)
    assert found["settings"] == [False, True, 300]


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("QOLECT_REQUIRE_TOTP", "ture", environment.switch),
        *(
            ("QOLECT_PROXIES", value, lambda name: environment.whole_number(name, default=0, least=0, most=9))
            for value in ("-1", "10", "nginx")
        ),
        *(
            ("SITE_URL", value, lambda _: environment.site_url())
            for value in ("example.org", "https://", "ftp://example.org", "https://example.org/qolect")
        ),
    ],
)
def test_a_mistyped_setting_is_refused_by_name(monkeypatch, name, value, read):
    monkeypatch.setenv(name, value)
    with pytest.raises(ImproperlyConfigured, match=f"^{name} must"):
        read(name)


def test_every_variable_that_is_read_is_in_the_docs():
    reading = r'(?:env\.\w+\(|environment\.\w+\(|environ\.get\(|environ\[|getenv\()\s*"([A-Z_]+)"'
    sources = [
        path
        for app in ("config", "participants", "surveys", "scoring")
        for path in (ASSETS / app).rglob("*.py")
    ]
    read = {name for path in sources for name in re.findall(reading, path.read_text())}
    listed = set(re.findall(r"^\| `([A-Z_]+)` ", (ASSETS / "docs/settings.md").read_text(), re.MULTILINE))
    assert "SITE_URL" in read
    assert read <= listed


def test_staff_participant_and_error_pages_carry_the_strict_policy(client, coordinator, study):
    link = link_of(make_participant(study, age=9))
    for url in ("/admin/", "/admin/forgotten-password/", link.path, "/f/wrong/", "/m/example", "/nowhere"):
        response = client.get(url)
        policy = dict(part.split(" ", 1) for part in response["Content-Security-Policy"].split("; "))
        assert set(policy.values()) == {"'none'", "'self'"}
        assert {policy[name] for name in ("default-src", "base-uri", "frame-ancestors")} == {"'none'"}
