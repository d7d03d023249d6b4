"""From SQLite to PostgreSQL and back, each a new installation."""

from datetime import UTC, datetime

import psycopg
import pytest

from tests.installation import Installation
from tests.machine import lacking
from tests.servers import find_postgresql, postgresql_server

pytestmark = [pytest.mark.one_database, pytest.mark.slow]


@pytest.fixture
def english_postgresql():
    """It sorts text by language, as most servers do and SQLite does not."""
    find_postgresql() or lacking("PostgreSQL")
    with postgresql_server() as url:
        with psycopg.connect(url, autocommit=True) as database:
            if database.info.server_version < 150000:
                lacking("PostgreSQL 15 or later")
            database.execute("CREATE DATABASE english TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'")
        yield url.removesuffix("postgres") + "english"


def test_exports_trail_and_links_are_the_same_after_each_move(tmp_path, english_postgresql):
    first = Installation(tmp_path / "first")
    first.inside("fill")
    file = tmp_path / "first.qolect"
    first.run("backup", file)

    production = {"DATABASE_URL": english_postgresql, "SECRET_KEY": "production's own"}
    refused = Installation(tmp_path / "second", **production).attempt("restore", file)
    assert refused.returncode == 1
    assert f"qolect restore {file} --print-link-key" in refused.stderr
    key = first.run("restore", file, "--print-link-key").stdout.strip()
    assert key not in refused.stderr
    second = Installation(tmp_path / "second", **production, LINK_KEY=key)
    second.run("restore", file)

    third = Installation(tmp_path / "third")
    third.run("restore", "-", input=second.run("backup", "-", text=False).stdout, text=False)

    now = datetime.now(UTC).isoformat()
    original, *moved = (each.inside("describe", now) for each in (first, second, third))
    assert original["links open"] == {"200": 9}
    assert len(original["links"].splitlines()) == 10
    assert "form.submitted" in original["audit"]
    # The fifth site was removed, and its number is not given out again.
    assert original["next site"] == 6
    for copy in moved:
        assert [name for name in original if copy[name] != original[name]] == []
