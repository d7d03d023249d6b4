"""On SQLite a large file is stored in batches, by a job. On PostgreSQL it is one transaction."""

import pytest
from django.core.management import CommandError
from django.db import connection

from jobs.models import StoredFile
from jobs.running import run_pending_jobs
from participants.models import AuditEvent
from surveys.actions import importing
from surveys.models import Administration
from tests.factories import answer_online, form_of, start_online
from tests.surveys.imports.helpers import as_csv, pedsql_file, run

ON_SQLITE = connection.vendor == "sqlite"


@pytest.fixture(autouse=True)
def _every_file_is_large(monkeypatch):
    monkeypatch.setattr(importing, "ROWS_AT_A_TIME", {"form": 1, "participant": 1})


@pytest.fixture
def answers(children, saved):
    return saved(pedsql_file(*([child.code, "baseline", "2025-03-02"] for child in children)))


def between_batches(monkeypatch, interrupt):
    def batches(steps, size):
        monkeypatch.setattr(importing, "paced_batches", usual)
        yield steps[:1]
        interrupt()
        yield steps[1:]

    usual = importing.paced_batches
    monkeypatch.setattr(importing, "paced_batches", batches)


def be_killed():
    raise SystemExit


def imported():
    return AuditEvent.objects.filter(action="form.imported").count()


def test_an_import_that_is_killed_ends_with_all_of_the_file_or_none(answers, monkeypatch):
    between_batches(monkeypatch, be_killed)
    with pytest.raises(SystemExit):
        run("import_responses", "TRIAL", "pedsql_child", answers)
    run_pending_jobs()
    assert imported() == Administration.objects.filter(score__isnull=False).count() == (3 if ON_SQLITE else 0)
    assert not StoredFile.objects.exists()


def test_so_does_one_of_participants(study, children, saved, monkeypatch):
    rows = [[code, "2025-03-04", "a@example.org"] for code in ("N1", "1017", "N2")]
    between_batches(monkeypatch, be_killed)
    with pytest.raises(SystemExit):
        run(
            "import_participants",
            "TRIAL",
            saved(as_csv(["participant", "enrolled", "email"], *rows)),
            "--reason",
            "x",
        )
    run_pending_jobs()
    stored = study.participants.filter(
        enrolled="2025-03-04", contact__email="a@example.org", visits__due="2025-03-04"
    )
    assert stored.count() == (3 if ON_SQLITE else 0)


def test_an_answer_that_arrives_while_the_file_is_stored_is_never_overwritten(answers, children, monkeypatch):
    between_batches(monkeypatch, lambda: start_online(form_of(children[1], "pedsql_child"), {"physical1": 3}))
    told = "imported but for 1 form .*: 1017, baseline" if ON_SQLITE else "Nothing was imported"
    with pytest.raises(CommandError, match=told):
        run("import_responses", "TRIAL", "pedsql_child", answers)
    assert imported() == (2 if ON_SQLITE else 0)


def test_a_file_cannot_record_a_death_before_a_form(children, saved):
    answer_online(form_of(children[0], "chu9d"), {"sad": 1})
    with pytest.raises(CommandError, match="after this day of death"):
        run("import_participants", "TRIAL", saved(as_csv(["participant", "died"], ["001017", "2025-03-05"])))
