import sys

import pytest

from tests import runner
from tests.machine import lacking
from tests.servers import find_postgresql, run_on_postgresql

pytestmark = pytest.mark.one_database


def test_an_absent_program_is_named_and_fails_only_in_ci(capsys):
    assert runner.summarise({"mypy": True}, ["Redis"], in_ci=False)
    assert "left out  the tests that need Redis" in capsys.readouterr().out
    assert not runner.summarise({"mypy": True}, ["Redis"], in_ci=True)


def test_one_failed_check_fails_the_run_but_stops_no_other(monkeypatch):
    monkeypatch.setattr(runner, "STATIC_CHECKS", {"first": ["false"], "second": ["true"]})
    monkeypatch.setattr(runner, "PYTEST", ["true"])
    results = runner.run_checks([], absent=["PostgreSQL"])
    assert results == {"first": False, "second": True, "pytest on SQLite": True}
    assert not runner.summarise(results, [], in_ci=False)


@pytest.mark.parametrize(
    ("arguments", "options", "added"),
    [
        ([], {"in_ci": True}, ["--cov"]),
        (["-x"], {"in_ci": True}, ["-x"]),
        ([], {"quick": True}, ["-m", "not browser and not slow"]),
    ],
)
def test_ci_measures_coverage_and_a_quick_run_leaves_tests_out(monkeypatch, capfd, arguments, options, added):
    monkeypatch.setattr(runner, "STATIC_CHECKS", {})
    monkeypatch.setattr(runner, "PYTEST", ["printf", "<%s>"])
    runner.run_checks(arguments, absent=["PostgreSQL"], **options)
    assert capfd.readouterr().out.endswith("\n" + "".join(f"<{each}>" for each in added))


@pytest.mark.slow
def test_the_second_run_really_is_on_postgresql(monkeypatch, pytestconfig, capfd):
    find_postgresql() or lacking("PostgreSQL")
    monkeypatch.chdir(pytestconfig.rootpath)
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "tests.settings")
    program = "from django.db import connection as c; c.ensure_connection(); print(c.vendor); c.close_pool()"
    assert run_on_postgresql([sys.executable, "-c", program]) == 0
    assert capfd.readouterr().out == "postgresql\n"
