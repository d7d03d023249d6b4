from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from jobs.models import Job, StoredFile
from jobs.running import run_pending_jobs
from participants.models import AuditEvent, Participant
from surveys.imports import checks
from tests.factories import answer_online, form_of, make_staff, make_study
from tests.surveys.imports.helpers import (
    CHU9D,
    PEDSQL,
    PEDSQL_ANSWERS,
    PEDSQL_CODES,
    as_csv,
    as_xlsx,
    pedsql_file,
)

GOOD = ["001017", "baseline", "2025-03-04"]
CHU9D_FILE = as_csv(["id", *CHU9D], ["Søren", 2, *[1] * 8])


@pytest.fixture
def upload(client, coordinator, study):
    def send(data, kind="pedsql_child", url=None, **fields):
        fields |= {"kind": kind, "file": SimpleUploadedFile("mine.csv", data)}
        return client.post(url or reverse("admin:import", args=[study.pk]), fields, follow=True)

    return send


def post(page, **fields):
    return page.client.post(page.request["PATH_INFO"], fields, follow=True)


def test_nothing_is_stored_until_the_preview_is_confirmed(upload, children, coordinator):
    preview = upload(pedsql_file(GOOD))
    assert preview.context["preview"].created == 1
    assert form_of(children[0], "pedsql_child").status == "due"
    assert "1 new form" in post(preview, confirm="").text
    assert form_of(children[0], "pedsql_child").answers == PEDSQL_ANSWERS
    assert AuditEvent.objects.get(action="form.imported").user == coordinator
    assert not StoredFile.objects.filter(name="mine.csv").exists()
    assert "no longer kept" in post(preview, confirm="").text


def test_problems_are_shown_as_text_and_cannot_be_confirmed(upload, children):
    preview = upload(pedsql_file(GOOD, ["<b>x</b>", *GOOD[1:]]))
    assert "Row 3, column participant" in preview.text
    assert "<b>x" not in preview.text
    assert 'name="confirm"' not in preview.text
    assert "Nothing was imported" in post(preview, confirm="").text
    assert form_of(children[0], "pedsql_child").status == "due"


def test_a_sheet_is_chosen_in_the_preview(upload, children):
    rows = [["participant", "visit", "date", *PEDSQL], [*GOOD, *PEDSQL_CODES]]
    preview = upload(as_xlsx(one=rows[:1], two=rows))
    assert "More than one sheet" in preview.text
    assert post(preview, sheet="two").context["preview"].created == 1


def test_a_very_wide_file_is_mapped_by_typing(upload):
    preview = upload(as_csv([f"c{n}" for n in range(400)], ["P1", "2025-03-14", *[""] * 398]), "participants")
    assert "<datalist" in preview.text
    assert "no such column" in post(preview, column_participant="c999").text
    post(post(preview, column_participant="c0", column_enrolled="c1"), confirm="")
    assert Participant.objects.get(code="P1").enrolled == date(2025, 3, 14)


def test_a_correction_needs_a_reason(upload, children):
    answer_online(form_of(children[0], "pedsql_child"), {"physical1": 3})
    preview = upload(pedsql_file(GOOD))
    assert "physical1 from 3 to 0" in preview.text
    assert "reason" in post(preview, confirm="").context["form"].errors
    post(preview, confirm="", reason="From the paper")
    assert AuditEvent.objects.get(action="form.corrected").reason == "From the paper"


def test_only_what_the_preview_showed_is_stored(upload, children):
    preview = upload(pedsql_file(GOOD))
    answer_online(form_of(children[0], "pedsql_child"), {"physical1": 3})
    fresh = post(preview, confirm="", reason="Backlog")
    assert "changed after the file was checked" in fresh.text
    assert fresh.context["preview"].changed == 1
    assert form_of(children[0], "pedsql_child").answers == {"physical1": 3}


def test_a_large_file_is_read_and_stored_in_the_background(upload, children, client, monkeypatch):
    monkeypatch.setattr(checks, "MOST_BYTES_AT_ONCE", 10)
    upload(pedsql_file(GOOD))
    run_pending_jobs()
    post(client.get(Job.objects.get().link_path), confirm="")
    assert form_of(children[0], "pedsql_child").status == "due"
    run_pending_jobs()
    assert "1 new form" in Job.objects.latest("pk").message
    assert form_of(children[0], "pedsql_child").answers == PEDSQL_ANSWERS


def test_a_preview_belongs_to_its_maker_and_its_study(upload, children, client, coordinator, study):
    preview = upload(pedsql_file(GOOD))
    other = make_study("OTHER")
    coordinator.memberships.create(study=other, role="coordinator")
    elsewhere = reverse("admin:import_preview", args=[other.pk, preview.resolver_match.kwargs["check"]])
    assert "not uploaded here" in client.get(elsewhere, follow=True).text
    client.force_login(make_staff(study))
    assert "no longer kept" in post(preview, confirm="").text


@pytest.mark.parametrize("role", ["site", "monitor", "analyst"])
def test_only_coordinators_import_but_all_staff_score(upload, client, study, role):
    client.force_login(make_staff(study, role))
    assert upload(pedsql_file(GOOD)).status_code == 403
    assert "1 CHU9D form scored" in upload(CHU9D_FILE, "chu9d", reverse("admin:score_file")).text


def test_a_scored_file_is_downloaded_with_or_without_excels_mark(upload, client):
    table = as_csv(
        ["dimension", "level", "decrement"], *([i, n, (n - 1) / 100] for i in CHU9D for n in range(1, 6))
    )
    page = upload(
        CHU9D_FILE, "chu9d", reverse("admin:score_file"), own_value_set=SimpleUploadedFile("own.csv", table)
    )
    url = page.request["PATH_INFO"] + "download/"
    plain = client.get(url).getvalue()
    assert plain.decode().splitlines()[1] == "Søren,211111111,0.99,,own,supplied"
    assert client.get(url, {"format": "csv-excel"}).getvalue() == b"\xef\xbb\xbf" + plain


def test_a_value_set_must_suit_the_questionnaire(upload):
    url = reverse("admin:score_file")
    assert "not for CHU9D" in upload(CHU9D_FILE, "chu9d", url, value_set="sf36 uk2002").text
    assert (
        "no header row"
        in upload(CHU9D_FILE, "chu9d", url, own_value_set=SimpleUploadedFile("a.csv", b"1")).text
    )
    assert "au2016" in upload(CHU9D_FILE, "chu9d", url, value_set="chu9d au2016").text


def test_a_large_file_is_scored_in_the_background(upload, client, monkeypatch):
    monkeypatch.setattr(checks, "MOST_BYTES_AT_ONCE", 10)
    upload(CHU9D_FILE, "chu9d", reverse("admin:score_file"))
    run_pending_jobs()
    assert "1 CHU9D form scored" in client.get(Job.objects.get().link_path).text
