import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.urls import reverse

from participants.models import Study
from studies.copying import copy_study
from studies.setup import save_study
from studies.study_file import dump_study
from surveys.documents import sources
from tests.factories import TESTER
from tests.surveys.imports.helpers import run

STUDY_FILES = {
    "huge": ("#" * 4_000_000, "may have 4 MB"),
    "lists": ("sites = " + "[" * 5000 + "]" * 5000, "nested more than 20"),
    "a few lists": ("sites = " + "[" * 30 + "]" * 30, "nested more than 20"),
    "dotted key": ("a." * 100_000 + "a = 1", "nested more than 20"),
    "dotted table": ("[" + '"a" . ' * 100_000 + "a]", "nested more than 20"),
    "digits": ("send_hour = " + "9" * 5000, "more than 18 digits"),
    "hexadecimal": ("name = 0x" + "f" * 5000, "name: a number has more than 18 digits"),
    "entries": (f"sites = {list(map(str, range(2001)))}", "sites has more than 2,000 entries"),
    "key": ("k" * 201 + " = 1", "longer than 200"),
    "text": (f"time_zone = '{'x' * 60_000}'", "time_zone is longer than 10,000"),
    "help": (f"help_contact = '{'x' * 2001}'", "help_contact: The limit is 2,000 characters"),
    "alert help": (f"alert_help = '{'x' * 60_000}'", "alert_help: The limit is 2,000 characters"),
    "reminders": (f"reminders = {list(range(1, 22))}", "The limit is 20 reminders"),
    "value set": ("value_sets.d15 = 'big.csv'", "value set, which may have 200 kB"),
    "nul": ('value_sets.d15 = "a\\u0000.csv"', "d15 cannot be"),
}


@pytest.mark.parametrize("case", STUDY_FILES)
def test_a_study_file_past_a_limit_is_refused_in_a_line(db, tmp_path, case):
    text, message = STUDY_FILES[case]
    (tmp_path / "big.csv").write_text(" " * 200_001)
    (file := tmp_path / "study.toml").write_text(f"code = 'new'\n{text}")
    with pytest.raises(CommandError, match=message) as refusal:
        run("load_study", file)
    assert len(str(refusal.value)) < 400
    assert not Study.objects.exists()


def test_a_long_text_from_before_the_limit_stays_until_it_is_changed(study, coordinator, client, tmp_path):
    text = "Ring the ward.\n" * 1000
    Study.objects.update(help_contact=text, alert_help=text, reminders=list(range(1, 31)))
    copy = copy_study(study, code="copy", name="A copy", by=TESTER)
    assert (copy.help_contact, copy.alert_help, len(copy.reminders)) == (text, text, 30)
    (file := tmp_path / "study.toml").write_text(dump_study(study))
    run("load_study", file)

    url = reverse("admin:setup_settings", args=[study.pk])
    shown = {field.name: field.value() or "" for field in client.get(url).context["form"]}
    sent = shown | {"name": "Renamed", "help_contact": text.replace("\n", "\r\n")}
    assert client.post(url, sent).status_code == 302
    assert "The limit is 2,000 characters" in client.post(url, sent | {"alert_help": text + "Or not."}).text
    study.refresh_from_db()
    assert study.name == "Renamed"

    study.help_contact = "x" * 2001
    with pytest.raises(ValidationError, match="this has 2,001"):
        save_study(study, by=TESTER)


def test_a_folder_of_too_many_files_is_refused(study, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MOST_FILES_IN_FOLDER", 2)
    for name in "abc":
        (tmp_path / name).touch()
    with pytest.raises(CommandError, match="more than 2 files"):
        run("load_wording", study.code, tmp_path)


@pytest.mark.parametrize(("reason", "message"), [("x" * 1001, "limit is 1,000"), ("\udce9", "not UTF-8")])
def test_a_commands_reason_is_checked_like_a_pages(study, reason, message):
    with pytest.raises(CommandError, match=message):
        run("import_participants", study.code, "people.csv", "--reason", reason)
