import errno
import json
import tracemalloc
from zipfile import ZipFile

import pytest
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from config.backup.archive import Reader, Writer
from jobs.files import CHUNK_BYTES, store_file
from tests.config.conftest import command
from tests.factories import TESTER, answer_online, every_item, form_of, make_participant, make_study
from tests.installation import Installation
from tests.together import at_once

pytestmark = pytest.mark.django_db(transaction=True)


def manifest_of(file):
    with ZipFile(file) as archive:
        return json.loads(archive.read("manifest.json"))


def rows_in(file):
    return {table["name"]: table["rows"] for table in manifest_of(file)["tables"]}


def test_it_holds_every_table_but_sessions_and_says_what_it_is(backup_file, settings):
    left_out = set(connection.introspection.table_names()) - rows_in(backup_file).keys()
    assert left_out == {"django_session", "django_migrations"}
    manifest = manifest_of(backup_file)
    assert (manifest["format"], manifest["link_key"]) == (1, settings.LINK_KEY)
    assert "participants.0001_initial" in manifest["migrations"]
    assert backup_file.stat().st_mode & 0o777 == 0o600
    assert "the link key." in command("backup", backup_file)
    settings.SECRET_KEY = settings.LINK_KEY
    assert "which is your SECRET_KEY" in command("backup", backup_file)


def test_it_is_of_one_moment_and_holds_nobody_up(tmp_path, monkeypatch):
    study = make_study(forms=["sf36"])
    add_rows, submitted = Writer.add_rows, []

    def submit_one():
        submitted.append(answer_online(form_of(make_participant(study), "sf36"), every_item("sf36", 1)))

    def submit_meanwhile(writer, table, rows):
        if table in ("participants_auditevent", "scoring_score", "surveys_administration"):
            at_once(submit_one)
        return add_rows(writer, table, rows)

    submit_one()
    command("backup", tmp_path / "calm")
    monkeypatch.setattr(Writer, "add_rows", submit_meanwhile)
    command("backup", tmp_path / "busy")
    assert len(submitted) == 4
    assert rows_in(tmp_path / "busy") == rows_in(tmp_path / "calm")


def test_large_files_pass_through_in_flat_memory(tmp_path):
    store_file("large", bytes(40 * CHUNK_BYTES), by=TESTER)
    tracemalloc.start()
    try:
        command("backup", tmp_path / "large")
        with (tmp_path / "large").open("rb") as stream:
            backup = Reader(stream, "large")
            (chunks,) = (table for table in backup.manifest.tables if table.name == "participants_filechunk")
            assert sum(map(len, backup.batches(chunks))) == 40
        assert tracemalloc.get_traced_memory()[1] < 20 * CHUNK_BYTES
    finally:
        tracemalloc.stop()


def test_a_failure_leaves_the_earlier_backup_and_nothing_else(backup_file, monkeypatch):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = backup_file.read_bytes()
    monkeypatch.setattr(Writer, "finish", disk_full)
    with pytest.raises(CommandError, match="No space left"):
        command("backup", backup_file)
    assert [file.read_bytes() for file in backup_file.parent.iterdir()] == [before]


def test_it_replaces_no_other_kind_of_file(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(CommandError, match="exists and is not a backup"):
        command("backup", tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_key_that_does_not_fit_the_links_is_a_failure(backup_file, settings):
    settings.LINK_KEY = "not the server's"
    with pytest.raises(CommandError, match="made with another key"):
        command("backup", backup_file.with_name("second"))


def test_a_later_versions_database_is_refused(tmp_path):
    recorder = MigrationRecorder(connection)
    recorder.record_applied("surveys", "9999_future")
    try:
        with pytest.raises(CommandError, match=r"later version.*surveys\.9999_future"):
            command("backup", tmp_path / "backup")
    finally:
        recorder.record_unapplied("surveys", "9999_future")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.one_database
@pytest.mark.slow
def test_the_wrong_home_gives_no_empty_backup(tmp_path):
    done = Installation(tmp_path / "wrong").attempt("backup", tmp_path / "backup")
    assert (done.returncode, (tmp_path / "backup").exists()) == (1, False)
    assert "nothing to back up" in done.stderr
