import io
import json
from pathlib import Path
from random import Random
from zipfile import ZipFile

import pytest
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.core.management import CommandError
from django.db import DatabaseError, IntegrityError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_save

from config.backup.archive import Reader
from core.commands import migrate
from core.errors import QolectError
from participants.models import AuditEvent, Participant, Site, Study
from surveys.mail.health import note_round
from surveys.models import Administration, Link
from surveys.signals import answers_saved
from tests.config.conftest import command
from tests.config.records import every_row
from tests.config.test_migrations import FIRST, fill
from tests.factories import make_study

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.slow]


def edited(file, member, change):
    """A well-formed copy with one part changed."""
    copy = file.with_name("edited.qolect")
    with ZipFile(file) as original, ZipFile(copy, "w") as archive:
        for name in original.namelist():
            text = original.read(name).decode()
            archive.writestr(name, change(text) if name == member else text)
    return copy


def with_manifest(file, change):
    return edited(file, "manifest.json", lambda text: json.dumps(json.loads(text) | change(json.loads(text))))


def assert_trail_is_append_only():
    with pytest.raises(DatabaseError, match="append-only"):
        AuditEvent.objects.update(actor="somebody else")


def test_only_when_told_to_does_it_put_every_row_back_in_silence(backup_file, client, mailoutbox):
    before = every_row()
    make_study("LATER")
    client.force_login(User.objects.get())
    with pytest.raises(CommandError, match=r"holds data.*--overwrite"):
        command("restore", backup_file)
    assert Study.objects.count() == 2

    heard = []

    def listen(sender, **_):
        heard.append(sender.__name__)

    post_save.connect(listen)
    answers_saved.connect(listen)
    try:
        command("restore", backup_file, "--overwrite")
    finally:
        post_save.disconnect(listen)
        answers_saved.disconnect(listen)
    assert every_row() == before
    assert (set(heard), mailoutbox, Session.objects.count()) == ({"Migration"}, [], 0)
    assert_trail_is_append_only()
    with pytest.raises(IntegrityError):
        Site.objects.create(study_id=10**6, code="nowhere")
    assert (
        Site.objects.create(study=Study.objects.get(), code="new").pk
        > AuditEvent.objects.get(action="site.removed").record_id
    )


def test_an_installation_that_has_only_been_started_counts_as_empty(backup_file):
    before = every_row()
    command("flush", "--no-input")
    note_round()
    command("restore", backup_file)
    assert every_row() == before


@pytest.mark.parametrize(
    ("table", "old", "new", "named"),
    [
        ("surveys_administration", '"complete"', '"finished"', "surveys_administration"),
        ("participants_study", "[", "[9", "references between tables"),
    ],
)
def test_a_failure_midway_leaves_the_database_as_it_was(backup_file, table, old, new, named):
    bad = edited(backup_file, f"tables/{table}.jsonl", lambda text: text.replace(old, new, 1))
    make_study("LATER")
    before = every_row()
    with pytest.raises(CommandError, match=f"Nothing was restored.*{named}"):
        command("restore", bad, "--overwrite")
    assert every_row() == before
    assert_trail_is_append_only()


@pytest.mark.one_database
def test_a_bad_file_is_refused_before_the_database_is_asked(backup_file, django_assert_num_queries):
    def refused(file, reason):
        with django_assert_num_queries(0), pytest.raises(CommandError, match=reason):
            command("restore", file, "--overwrite")

    other = backup_file.with_name("other")
    refused(other, "No such file")
    for content in (b"", b"participant,visit\n", backup_file.read_bytes()[:-40]):
        other.write_bytes(content)
        refused(other, "not a Qolect backup, or it was cut short")
    refused(with_manifest(backup_file, lambda _: {"format": 2, "version": "7.0"}), r"later Qolect \(7.0\)")
    later = with_manifest(
        backup_file, lambda old: {"migrations": [*old["migrations"], "surveys.9999_future"]}
    )
    refused(later, r"later version.*surveys\.9999_future")
    refused(with_manifest(backup_file, lambda old: {"tables": old["tables"][1:]}), "damaged")
    shorter = edited(backup_file, "tables/scoring_score.jsonl", lambda text: text.partition("\n")[2])
    refused(shorter, "scoring_score has 7 of 8 rows")


@pytest.mark.one_database
def test_no_flipped_bit_changes_what_is_read(backup_file):
    def read(content):
        backup = Reader(io.BytesIO(content), "backup")
        backup.check()
        return backup.manifest, [list(backup.batches(table)) for table in backup.manifest.tables]

    whole, random, noticed = backup_file.read_bytes(), Random(1), 0
    expected = read(whole)
    for _ in range(200):
        content = bytearray(whole)
        content[random.randrange(len(whole))] ^= 1 << random.randrange(8)
        try:
            assert read(content) == expected
        except QolectError:
            noticed += 1
    assert noticed > 100


def test_a_backup_of_an_earlier_schema_is_brought_forward(tmp_path):
    executor = MigrationExecutor(connection)
    try:
        executor.migrate(FIRST)
        fill(executor.loader.project_state(FIRST + executor.loader.graph.leaf_nodes("auth")).apps.get_model)
        command("backup", tmp_path / "old")
    finally:
        migrate()
    upgraded_in_place = every_row()
    assert "up to this version" in command("restore", tmp_path / "old", "--overwrite")
    assert every_row() == upgraded_in_place
    assert dict(Participant.objects.values_list("code", "is_child")) == {"15": True, "16": False}
    assert_trail_is_append_only()


@pytest.mark.one_database
def test_the_link_key_is_taken_over_unless_the_environment_pins_another(
    backup_file, settings, tmp_path, monkeypatch
):
    backups_key, settings.LINK_KEY, settings.QOLECT_HOME = settings.LINK_KEY, "this machine's", tmp_path
    for name in ("SECRET_KEY", "LINK_KEY"):
        with monkeypatch.context() as patch:
            patch.setenv(name, settings.LINK_KEY)
            with pytest.raises(CommandError, match=f"{name} gives another link key.*Set LINK_KEY"):
                command("restore", backup_file, "--overwrite")
    assert list(tmp_path.glob("link-key*")) == []
    command("restore", backup_file, "--overwrite")
    keys = sorted(tmp_path.glob("link-key*"))
    assert [(file.read_text(), file.stat().st_mode & 0o777) for file in keys] == [
        (backups_key, 0o600),
        ("this machine's", 0o600),
    ]


def test_format_1_stays_readable(settings, tmp_path):
    """The first schema, filled by `fill`. Never write the file anew: it stands for users' backups."""
    settings.QOLECT_HOME = tmp_path
    command("restore", Path(__file__).with_name("format-1.qolect"))
    settings.LINK_KEY = (tmp_path / "link-key").read_text()
    assert [len(link.token) for link in Link.objects.all()] == [32, 32]
    assert (
        list(Administration.objects.values_list("answers", "score__method")) == [({"sad": 2}, "chu9d/1")] * 2
    )
    assert [event.changes for event in AuditEvent.objects.all()] == [{"sad": [None, 2]}] * 2
