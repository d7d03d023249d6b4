import signal
import sqlite3
from contextlib import closing
from subprocess import CompletedProcess

import pytest

from jobs import running
from tests.installation import Installation, request
from tests.jobs.deadly import run_out_of_memory
from tests.jobs.test_jobs import die, finished, start
from tests.servers import free_port


def test_a_job_that_runs_out_of_memory_says_so_and_is_not_tried_again(study, coordinator):
    job = finished(start(run_out_of_memory, study, coordinator))
    assert (job.status, "too little memory" in job.message) == ("failed", True)


def test_only_a_second_try_gets_a_process_of_its_own(study, coordinator, monkeypatch, caplog):
    monkeypatch.setattr(running, "call_apart", lambda *_, **__: CompletedProcess([], -9, b"", b""))
    job = start(die, study, coordinator)
    with pytest.raises(SystemExit):
        running.run_pending_jobs(retry_apart=True)
    assert running.run_pending_jobs(retry_apart=True) == 0
    assert f"job {job.pk} ended with status -9" in caplog.text


@pytest.mark.slow
@pytest.mark.one_database
@pytest.mark.parametrize(
    ("name", "outcome"), [("kill_the_process", "cut short 3 times"), ("kill_it_once", "Through.")]
)
def test_a_job_kills_serve_once_at_most(tmp_path, name, outcome):
    qolect, port = Installation(tmp_path / "home", QOLECT_ROUND_SECONDS="1"), free_port()
    qolect.run("migrate")
    fields = f"title='{name}', function='tests.jobs.deadly.{name}'"
    qolect.run("shell", "-c", f"from jobs.models import Job; Job.objects.create({fields})")

    def message():
        with closing(sqlite3.connect(qolect.home / "qolect.sqlite3")) as database:
            return database.execute("SELECT message FROM participants_job").fetchone()[0]

    assert qolect.attempt("serve", "--port", str(port)).returncode == -signal.SIGKILL
    with qolect.serving(port):
        qolect.wait_until(lambda: message() or not request(port, "/").status)
        assert outcome in message()
        assert request(port, "/").status == 302
