"""load_wording and dump_wording: versions, languages and sheets."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone

from participants.models import AuditEvent, Study
from surveys.actions.answering import save_draft
from surveys.actions.wording import store_wording
from surveys.instruments import all_instruments, get_instrument
from surveys.models import Wording
from surveys.wording_choice import current_wording, wording_for
from tests.factories import TESTER, form_of, make_participant, make_staff, make_study
from tests.surveys.wording.documents import own_texts, typed

pytestmark = pytest.mark.usefixtures("study")


def load(*arguments):
    messages = io.StringIO()
    call_command("load_wording", "TRIAL", *map(str, arguments), stderr=messages)
    return messages.getvalue()


def refused(*arguments):
    before = Wording.objects.count()
    with pytest.raises(CommandError, match="Nothing was stored") as caught:
        load(*arguments)
    assert Wording.objects.count() == before
    return str(caught.value)


def stored():
    return {(each.instrument, each.language, each.version): each.texts for each in Wording.objects.all()}


@pytest.fixture
def dump(tmp_path_factory):
    def run(*arguments):
        path = tmp_path_factory.mktemp("dump") / "sheet.csv"
        call_command("dump_wording", "TRIAL", *arguments, "-o", str(path), stderr=io.StringIO())
        return path

    return run


@pytest.fixture
def sheet(study, dump):
    store_wording(study, instrument="chu9d", language="en", texts=own_texts("chu9d"), by=TESTER)
    return dump("chu9d")


def rewrite(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    return path


def test_a_folder_is_loaded_and_the_rest_of_it_passed_over(folder):
    (folder / "notes.txt").write_text("Ask about the licence.")
    (folder / "scan.pdf").write_bytes(b"%PDF-1.4")
    (folder / "logo.png").write_bytes(b"\x89PNG\r\n\x1a\n\x00\x00")
    messages = load(folder)
    assert stored() == {(key, "en", 1): own_texts(key) for key in all_instruments()}
    assert "CHU9D (en): stored as version 1 from chu9d.txt." in messages
    assert all(f"Passed over {name}." in messages for name in ("notes.txt", "scan.pdf", "logo.png"))


def test_the_same_text_again_makes_no_version_and_no_event(folder):
    load(folder)
    assert load(folder).count("the same as version 1") == 5
    assert Wording.objects.count() == AuditEvent.objects.filter(action="wording.stored").count() == 5


def test_one_damaged_document_stops_them_all(folder):
    rewrite(folder / "sf36.txt", "☐ Very mild\n", "")
    assert "sf36.txt: SF-36: question 7 (q7) has 5 options, not 6" in refused(folder)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"Shopping list", "no numbered questions"),
        (b"%PDF-1.7", "PDF viewer"),
        (b"PK\x03\x04", "plain text"),
        (b"", "no wording sheet"),
    ],
)
def test_a_file_named_outright_must_be_a_questionnaire(folder, data, message):
    (folder / "other").write_bytes(data)
    assert message in refused(folder / "chu9d.txt", folder / "other")


def test_nothing_to_load(tmp_path):
    assert "No questionnaire was found" in refused(tmp_path)
    assert "There is no file or folder" in refused(tmp_path / "absent")


def test_two_copies_must_agree(folder):
    (folder / "copy.txt").write_text(typed("chu9d").replace("Are you sad", "Are you glum"), "utf-8")
    assert "is in chu9d.txt and again in copy.txt, with another text for sad" in refused(folder)


def test_an_edit_makes_a_version_and_a_started_form_keeps_its_own(study, sheet, dump):
    form = form_of(make_participant(study, age=9), "chu9d")
    save_draft(form, answers={"sad": 2}, wording=wording_for(form))
    load(rewrite(sheet, "Are you sad today?", "Are you glum today?"))
    assert (wording_for(form).version, current_wording(study, form.definition, "en").version) == (1, 2)
    event = AuditEvent.objects.filter(action="wording.stored").latest("pk")
    assert event.changes == {"sad": ["Are you sad today?", "Are you glum today?"]}
    assert "Are you sad today?" in dump("chu9d", "--wording-version", "1").read_text("utf-8")


def test_a_translation_is_the_sheet_under_another_language(study, sheet, dump):
    load(rewrite(rewrite(sheet, ",en,", ",AR,"), "Are you sad today?", "هل أنت حزين؟"))
    assert stored().keys() == {("chu9d", "en", 1), ("chu9d", "ar", 1)}
    form = form_of(make_participant(study, age=9, language="ar-eg"), "chu9d")
    assert wording_for(form).texts["sad"] == "هل أنت حزين؟"
    assert "chu9d,ar,sad,هل أنت حزين؟\n" in dump("chu9d", "--language", "ar").read_text("utf-8")


def test_the_language_option(folder, sheet, dump):
    load(folder / "d15.txt", "--language", "pt_BR")
    assert ("d15", "pt-br", 1) in stored()
    assert "says en, not fr" in refused(sheet, "--language", "fr")
    assert "not a language code" in refused(folder, "--language", "French")
    assert "not a language code" in refused(rewrite(sheet, ",en,", ",english,"), folder / "sf36.txt")
    with pytest.raises(CommandError, match=r"no fr wording of 15D\. It has: pt-br version 1"):
        dump("d15", "--language", "fr")


def test_a_sheet_is_safe_in_a_spreadsheet_and_loads_back_unchanged(study, dump):
    awkward = {
        "sad": "=1+1",
        "pain": '+"a";b,\n\nc',
        "tired": "'-x",
        "sleep": "@x",
        "routine": "'Tis",
        "title": "- é",
    }
    store_wording(study, instrument="chu9d", language="en", texts=own_texts("chu9d") | awkward, by=TESTER)
    path = dump("chu9d")
    header, *rows = csv.reader(io.StringIO(path.read_text("utf-8")))
    assert header == ["instrument", "language", "key", "text"]
    assert [row[2] for row in rows] == list(get_instrument("chu9d").wording_keys)
    assert not [row for row in rows if row[3].startswith(tuple("=+-@"))]
    assert "the same as version 1" in load(path)


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "cp1252"), ("\t", "utf-16"), (",", "utf-8-sig")])
def test_a_sheet_as_a_spreadsheet_saves_it(study, dump, delimiter, encoding):
    store_wording(
        study, instrument="pedsql_parent", language="en", texts=own_texts("pedsql_parent"), by=TESTER
    )
    path = dump("pedsql_parent")
    header, *rows = csv.reader(io.StringIO(path.read_text("utf-8")))
    with path.open("w", encoding=encoding, newline="") as file:
        table = [["For the translator"], [], [*map(str.title, header), "Comment"], *rows, [""] * 5]
        csv.writer(file, delimiter=delimiter).writerows(table)
    assert "the same as version 1" in load(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("chu9d,en,sad.3,I am a bit sad.\n", "", "The text for sad.3 is missing"),
        ("I am a bit sad.", "<b> </b>", "The text for sad.3 is missing"),
        (",sad.3,", ",sad.2,", "a second row for sad.2"),
        (",sad.3,", ",sad.6,", "no key 'sad.6'"),
        ("chu9d,en,sad.3", "chu,en,sad.3", "no instrument 'chu'"),
        ("I am a bit sad.", "I am, a bit sad.", "more cells than columns"),
        ("I am a bit sad.", '"I am a bit sad.', "quotation mark"),
        ("I am a bit sad.", "I am a bit s\ufffdd.", "sad.3 has a character that was lost"),
        ("I am a bit sad.", "x" * 5001, "sad.3 is longer than"),
    ],
    ids=lambda value: value[:25],
)
def test_a_damaged_sheet(sheet, old, new, message):
    assert message in refused(rewrite(sheet, old, new))


def test_practice_wording_can_be_dumped_but_never_becomes_official(dump):
    path = dump("sf36")
    assert get_instrument("sf36").practice["q3j"] in path.read_text("utf-8")
    assert "practice wording" in load(path)
    assert stored() == {}


def test_only_a_coordinator_of_an_unlocked_study_loads(study, folder):
    assert "does not allow" in refused(folder, "--by", make_staff(study, "site"))
    assert "does not allow" in refused(folder, "--by", make_staff(make_study("OTHER")))
    coordinator = make_staff(study)
    load(folder / "d15.txt", "--by", coordinator)
    assert AuditEvent.objects.get(action="wording.stored").user_id == coordinator.pk
    Study.objects.update(locked_at=timezone.now())
    assert "is locked" in refused(folder)


@pytest.mark.django_db(transaction=True)
def test_simultaneous_loads_each_get_a_version(study):
    def store(title):
        try:
            texts = own_texts("chu9d") | {"title": title}
            store_wording(study, instrument="chu9d", language="en", texts=texts, by=TESTER)
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(store, "ABCD"))
    assert sorted(version for *_, version in stored()) == [1, 2, 3, 4]
