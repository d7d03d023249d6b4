from io import BytesIO

import openpyxl
import pytest
from django.urls import reverse

from accounts.actions.tokens import create_token
from accounts.models import ExportToken
from core.errors import QolectError
from jobs.models import Job
from jobs.running import run_pending_jobs
from participants.access import Access
from participants.audit import Actor
from participants.models import AuditEvent
from participants.roles import Can
from scoring.exports import batch, download_forms, export
from scoring.exports.options import Options
from surveys.actions.corrections import void_form
from surveys.models import Administration
from tests.factories import TESTER, form_of, make_participant, make_staff, make_study, start_online
from tests.scoring.exports.reading import body, cells, csv_rows, export_bytes

API = "/api/studies/TRIAL/export/"


def url(name, study):
    return reverse(f"admin:{name}", args=[study.pk])


def exports():
    return AuditEvent.objects.filter(action="study.exported")


def bearer(user):
    return {"Authorization": "Bearer " + create_token(name="laptop", by=Actor.staff(user))}


@pytest.fixture
def analyst(trial, client):
    user = make_staff(trial, "analyst")
    client.force_login(user)
    return user


def test_the_page_gives_what_the_command_gives(trial, analyst, client):
    choices = {"table": "visits", "format": "csv", "site": "south", "labels": "on", "time": "planned"}

    response = client.post(url("export", trial), choices, follow=True)

    assert exports().get().user == analyst
    assert body(response) == export_bytes(trial, "--table", "visits", "--site", "south", "--labels")
    assert response["Content-Disposition"] == 'attachment; filename="TRIAL-visits.csv"'
    assert "no-store" in response["Cache-Control"]


def test_the_page_shows_a_mistake_and_keeps_the_choices(trial, analyst, client):
    response = client.post(url("export", trial), {"from": "2025-02-02", "to": "2025-02-01"})

    assert "The last day is before the first." in response.text
    assert 'value="2025-02-02"' in response.text
    assert 'value="audit"' not in response.text


def test_a_big_file_is_made_in_the_background(trial, analyst, client, monkeypatch):
    monkeypatch.setattr(export, "BIG_FILE_CELLS", 100)
    assert "download" in client.post(url("export", trial), {"format": "csv"}).url
    choices = {"format": "xlsx", "instrument": ["sf36", "d15"], "from": "2024-01-16", "deidentify": "on"}

    response = client.post(url("export", trial), choices)
    run_pending_jobs()

    job = Job.objects.get()
    assert response.url == job.get_absolute_url()
    assert job.result.name == "TRIAL-forms-deidentified.xlsx"
    assert [sheet.max_row for sheet in openpyxl.load_workbook(BytesIO(job.result.read()))][:2] == [2, 2]
    assert exports().get().user == analyst


def test_progress_counts_the_rows_of_every_table(trial, monkeypatch):
    monkeypatch.setattr(batch, "ROWS_AT_A_TIME", 2)
    reports = []
    workbook = export.Export(Access.of_actor(TESTER, trial), Options("visits", "xlsx"))
    total = 3 + len(workbook.tables[0].columns)

    workbook.write(BytesIO(), by=TESTER, via="test", on_progress=lambda *report: reports.append(report))

    assert reports == [(done, total) for done in (2, 3, *range(5, total, 2), total)]


@pytest.mark.parametrize(
    ("role", "data", "audit"),
    [
        ("coordinator", 200, 200),
        ("analyst", 200, 403),
        ("monitor", 403, 200),
        ("site", 403, 403),
        (None, 404, 404),
    ],
)
def test_roles_apply_in_the_admin_and_by_token(study, client, role, data, audit):
    user = make_staff(study, role) if role else make_staff(make_study("OTHER"))
    client.force_login(user)
    headers = bearer(user)

    assert client.get(url("export", study)).status_code == data
    for address in (url("export_download", study), API):
        for query, status in (("", data), ("table=audit", audit), ("table=audit&table=forms", data)):
            assert client.get(f"{address}?{query}", headers=headers).status_code == status
    assert exports().count() == 2 * [data, audit, data].count(200)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("deidentified=yes", "There is no option"),
        ("deidentify=maybe", "deidentify: Give yes or no"),
        ("deidentify", "deidentify: Give yes or no"),
        ("arm=active", "There is no option"),
        ("format=pdf", "is not among the choices: csv, xlsx"),
        ("visit=%00", "is not among the choices: baseline"),
        ("to=0001-01-01", "cannot be right"),
    ],
)
@pytest.mark.one_database
def test_a_bad_query_is_refused_by_name(study, coordinator, client, query, message):
    headers = bearer(coordinator)
    for address in (url("export_download", study), API):
        response = client.get(f"{address}?{query}", headers=headers)
        assert response.status_code == 400
        assert message in response.text
    assert not exports().exists()


def test_a_token_downloads_any_format_and_is_named_on_the_trail(trial, client):
    headers = bearer(make_staff(trial, "analyst"))

    rows = csv_rows(
        body(client.get(API, {"instrument": ["sf36", "d15"], "deidentify": "no"}, headers=headers))
    )
    pack = client.get(API, {"format": "zip"}, headers=headers)

    assert [row["participant"] for row in rows] == ["A-02"] * 3
    assert [event.changes["via"][1] for event in exports()] == ["token laptop"] * 2
    assert ExportToken.objects.get().last_used_at
    assert body(pack) == export_bytes(trial, "--format", "zip")


def test_only_a_valid_token_in_its_header_opens_the_api(study, coordinator, client):
    headers = bearer(coordinator)
    secret = headers["Authorization"].removeprefix("Bearer ")

    assert client.get(API).status_code == 401
    assert client.get(API, {"token": secret}).status_code == 401
    assert client.get(API, headers={"Authorization": f"Bearer {secret}é"}).status_code == 401
    assert client.post(API, headers=headers).status_code == 405
    client.logout()
    assert client.get(url("export_download", study), headers=headers).status_code == 302
    coordinator.is_active = False
    coordinator.save()
    assert client.get(API, headers=headers).status_code == 401


def test_a_token_is_shown_once_and_revoked_only_by_its_owner(study, coordinator, client):
    page = reverse("admin:tokens")
    secret = client.post(page, {"name": "R"}).context["secret"]
    token, headers = ExportToken.objects.get(), {"Authorization": f"Bearer {secret}"}

    assert secret not in client.get(page).text + token.digest + str(list(AuditEvent.objects.values()))
    assert "already" in client.post(page, {"name": "R"}).text
    client.force_login(make_staff(study))
    assert client.post(page, {"revoke": token.pk}).status_code == 404
    assert client.get(API, headers=headers).status_code == 200
    client.force_login(coordinator)
    client.post(page, {"revoke": token.pk})
    assert client.get(API, headers=headers).status_code == 401
    events = AuditEvent.objects.filter(action__startswith="account.token")
    assert [event.action for event in events] == ["account.token_revoked", "account.token_created"]


def test_a_selection_has_a_row_for_each_form_whatever_its_status(trial, analyst, rf):
    child = trial.participants.get(code="C-01")
    start_online(form_of(child, "chu9d"), {"sad": 2})
    void_form(form_of(child, "pedsql_parent"), by=TESTER, reason="Wrong family")
    request = rf.post("/")
    request.user = analyst
    forms = Administration.objects.visible_to(analyst, Can.EXPORT)

    selected = forms.with_context().with_progress().filter(visit__participant=child).order_by("-progress")
    rows = csv_rows(body(download_forms(request, selected.exclude(visit__timepoint__code="m12"))))

    assert sorted(cells(rows, "status", "pedsql_child_social", "pedsql_parent_social1", "chu9d_sad")) == [
        ("complete", "75", "", ""),
        *(
            (status, "", "", "")
            for status in ("overdue", "started", "upcoming", "upcoming", "upcoming", "void")
        ),
    ]
    assert exports().get().changes["forms selected"] == [None, 7]


def test_a_selection_needs_one_study_and_the_right_to_export(trial, analyst, rf):
    make_participant(make_study("OTHER"))
    request, forms = rf.post("/"), Administration.objects.all()
    request.user = analyst

    for selected, message in (
        (forms, "one study at a time"),
        (forms.none(), "No form is selected"),
        (forms.exclude(visit__participant__study=trial), "does not allow"),
    ):
        with pytest.raises(QolectError, match=message):
            download_forms(request, selected)
    assert not exports().exists()
