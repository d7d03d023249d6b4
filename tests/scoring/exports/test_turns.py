"""Heavy exports take turns, and no file leaves in part."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError, connections
from django.urls import reverse

from accounts.models import ExportToken
from jobs.models import Job
from jobs.running import run_pending_jobs
from scoring.exports import export, selection
from scoring.exports.turns import turn_to_export
from surveys.models import Administration
from tests.factories import make_staff
from tests.machine import lacking
from tests.scoring.exports.reading import body, export_bytes
from tests.scoring.exports.test_downloads import API, bearer, exports, url


@pytest.fixture
def user(trial, client, monkeypatch):
    """For them, every export of data is heavy."""
    monkeypatch.setattr(export, "HEAVY_PARTICIPANTS", 1)
    user = make_staff(trial)
    client.force_login(user)
    return user


@contextmanager
def turns_taken_by(*askers):
    """Each is taken on a connection of its own, as another process would take it."""
    with ExitStack() as stack:
        for asker in askers:
            other, turn = stack.enter_context(ThreadPoolExecutor(1)), ExitStack()
            turn.callback(connections.close_all)
            other.submit(turn.enter_context, turn_to_export(asker)).result()
            stack.callback(other.submit, turn.close)
        yield


def test_a_script_is_told_when_to_come_back_and_nothing_is_audited(user, client):
    headers = bearer(user)
    with turns_taken_by("one", "two"):
        response = client.get(API, headers=headers)
        assert (response.status_code, response["Retry-After"]) == (429, "10")
        assert not exports().exists()
        assert body(client.get(API, {"table": "codebook"}, headers=headers))
    # None of these has been read when the next is asked for.
    responses = [client.get(API, headers=headers) for _ in range(3)]
    assert len(set(map(body, responses))) == 1


def test_one_token_cannot_take_every_turn(trial, user, client):
    headers = bearer(user)
    with turns_taken_by(f"token-{ExportToken.objects.get().pk}"):
        assert "Another large export of yours" in client.get(API, headers=headers).text
        assert body(client.get(url("export_download", trial)))


def test_a_small_export_needs_no_turn_unless_its_format_is_slow(trial, client, monkeypatch):
    headers = bearer(make_staff(trial, "analyst"))
    monkeypatch.setattr(export, "HEAVY_CELLS", 100)
    with turns_taken_by("one", "two"):
        assert body(client.get(API, headers=headers))
        assert client.get(API, {"format": "xlsx"}, headers=headers).status_code == 429


def test_the_export_tab_waits_as_a_job_and_the_list_says_why_not(trial, user, client):
    chosen = {"action": "download", "_selected_action": Administration.objects.first().pk}
    with turns_taken_by("one", "two"):
        response = client.get(url("export_download", trial), {"table": "visits", "format": "csv-excel"})
        listed = client.post(reverse("admin:surveys_administration_changelist"), chosen, follow=True)
    run_pending_jobs()

    job = Job.objects.get()
    assert response.url == job.get_absolute_url()
    assert job.result.read() == export_bytes(trial, "--table", "visits", "--format", "csv-excel")
    assert "Other large exports are being made" in listed.text


def test_a_failure_prints_nothing_and_frees_its_turn(trial, user, client, monkeypatch, capsysbinary):
    def cut(_):
        raise OperationalError("the connection is lost")

    headers = bearer(user)
    with monkeypatch.context() as patch:
        patch.setattr(selection, "read_forms", cut)
        with pytest.raises(CommandError, match="connection is lost"):
            call_command("export_data", "TRIAL")
        assert capsysbinary.readouterr().out == b""
        with pytest.raises(OperationalError):
            client.get(API, headers=headers)
    with turns_taken_by("one", "two"):
        assert client.get(API, headers=headers).status_code == 429


@pytest.mark.one_database
def test_the_r_script_refuses_a_file_that_lacks_its_last_row(trial, tmp_path):
    shutil.which("Rscript") or lacking("R")
    with ZipFile(BytesIO(export_bytes(trial, "--format", "zip"))) as pack:
        pack.extractall(tmp_path)
    file = tmp_path / "visits.csv"
    file.write_bytes(b"".join(file.read_bytes().splitlines(keepends=True)[:-1]))

    done = subprocess.run(["Rscript", "read.R"], cwd=tmp_path, capture_output=True, text=True)

    assert done.returncode == 1
    assert "visits.csv is shorter than when it was exported" in done.stderr
