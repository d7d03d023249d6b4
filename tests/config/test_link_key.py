"""A link key that is lost, or is not the server's."""

import gzip
import json

import pytest
from django.core.management import CommandError

from config.backup.archive import Reader
from config.key_check import key_problem, key_seems_right
from participants.models import Study
from surveys.actions.links import replace_link
from surveys.models import Link
from tests.config.conftest import command
from tests.factories import TESTER, make_participant, make_study
from tests.installation import ROOT, Installation, request
from tests.servers import free_port

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def study():
    study = make_study(forms=["sf36"], schedule=[("baseline", 0, 0, 14)])
    make_participant(study, "closed", age=40, days_ago=100)
    make_participant(study, "open", age=40)
    return study


@pytest.fixture
def last_night(study, tmp_path, settings):
    """A good backup, after which the key is lost."""
    command("backup", tmp_path / "nightly")
    settings.LINK_KEY = "generated afresh"
    return tmp_path / "nightly"


def contents(folder):
    return [file.read_bytes() for file in sorted(folder.iterdir())]


def test_a_lost_key_leaves_the_good_backup_even_after_more_enrolments(study, last_night):
    before = contents(last_night.parent)
    for in_use in (1, 2):
        with pytest.raises(
            CommandError, match=rf"wrong for 1 of the {in_use} .*\(TRIAL open baseline self\)"
        ):
            command("backup", last_night)
        assert not key_seems_right()
        make_participant(study, f"new{in_use}", age=40)
    assert contents(last_night.parent) == before


def test_the_data_can_be_saved_all_the_same_and_the_old_key_is_kept(last_night):
    (before,) = contents(last_night.parent)
    said = command("backup", last_night, "--allow-wrong-key")
    assert "The link key is wrong" in said
    assert "is kept as" in said
    with last_night.open("rb") as stream:
        assert Reader(stream, "new").manifest.link_key == "generated afresh"
    command("backup", last_night, "--allow-wrong-key")
    assert contents(last_night.parent)[1:] == [before]


def test_backups_go_on_once_the_links_in_use_are_replaced(last_night):
    replace_link(Link.objects.get(visit__participant__code="open"), by=TESTER)
    assert "Backed up" in command("backup", last_night)
    assert key_seems_right()


def test_a_link_made_while_the_key_was_away_is_named(study, settings):
    key, settings.LINK_KEY = settings.LINK_KEY, "for a day"
    make_participant(study, "stray", age=40)
    settings.LINK_KEY = key
    make_participant(study, "later", age=40)
    assert "(TRIAL stray baseline self)" in key_problem()


def test_a_study_that_is_over_still_needs_its_key(study, settings):
    Study.objects.update(locked_at=Link.objects.last().created_at)
    assert key_problem() == ""
    settings.LINK_KEY = "$once passed over"
    assert "the newest link was made with another key" in key_problem()
    assert "link-key: set LINK_KEY to that one" in key_problem()


@pytest.mark.one_database
@pytest.mark.slow
def test_a_released_database_is_checked_before_its_upgrade_and_serve_and_health_say_so(tmp_path):
    release, port = ROOT / "tests/released/5c4c15d", free_port()
    qolect = Installation(tmp_path / "home")
    qolect.home.mkdir()
    (qolect.home / "qolect.sqlite3").write_bytes(
        gzip.decompress((release / "database.sqlite3.gz").read_bytes())
    )
    key = json.loads((release / "credentials.json").read_text())["link_key"]

    refused = qolect.attempt("backup", "-")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "The link key is wrong" in refused.stderr
    Installation(qolect.home, LINK_KEY=key).run("backup", tmp_path / "backup")
    with qolect.serving(port):
        assert "The link key is wrong" in qolect.log.read_text()
        qolect.wait_until(lambda: '"link_key": "wrong"' in request(port, "/health").text)
