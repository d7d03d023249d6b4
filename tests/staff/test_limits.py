import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from jobs.models import Job
from tests.core.test_file_limits import filled_down
from tests.factories import make_staff


@pytest.fixture
def superuser(study, client):
    client.force_login(make_staff(study, is_superuser=True))


@pytest.mark.parametrize(
    "name", ["participants_participant", "surveys_administration", "participants_auditevent", "auth_user"]
)
def test_a_search_is_made_up_to_its_limit_and_refused_beyond(superuser, client, name):
    url = reverse(f"admin:{name}_changelist")
    longest = client.get(url, {"q": "a " * 100})
    assert (longest.status_code, "A search may have" in longest.text) == (200, False)
    assert "may have 200 characters, and this one has 2,400" in client.get(url, {"q": "a " * 1200}).text


@pytest.mark.parametrize(
    ("data", "limit"),
    [
        (lambda: {"text": "x" * 3_000_000}, "2.5 MB in all"),
        (lambda: {"text": ["x"] * 1001}, "1,000 values"),
        (lambda: {"documents": [SimpleUploadedFile("a.txt", b"a") for _ in range(101)]}, "100 files"),
    ],
    ids=["pasted", "values", "files"],
)
def test_too_much_for_one_page_is_refused_by_its_limit(study, coordinator, client, data, limit):
    response = client.post(reverse("admin:wording_load", args=[study.pk]), data())
    assert (response.status_code, limit in response.text) == (413, True)


def test_an_oversized_upload_is_refused_unread(coordinator, client):
    response = client.post(reverse("admin:score_file"), CONTENT_LENGTH="210000001")
    assert (response.status_code, "may have 200 MB" in response.text) == (413, True)


@pytest.mark.parametrize(
    ("path", "kind"), [("/admin/", "text/html"), ("/api/studies/a/export/", "text/plain")]
)
def test_too_long_an_address_is_refused(coordinator, client, path, kind):
    response = client.get(path, {"code": "x" * 60_000})
    assert (response.status_code, "8,000 characters" in response.text) == (414, True)
    assert response["Content-Type"].startswith(kind)


def test_another_bad_request_is_not_blamed_on_its_size(study, coordinator, client):
    response = client.post(reverse("admin:wording_load", args=[study.pk]), {"drafts": "forged"})
    assert (response.status_code, "could not read that request" in response.text) == (400, True)


def test_too_long_a_username_is_refused(study, client):
    make_staff(study)
    response = client.post(reverse("admin:login"), {"username": "x" * 60_000, "password": "x"})
    assert "at most 150 characters" in response.text


def test_a_new_study_has_a_limit_on_its_sites(superuser, client):
    response = client.post(reverse("admin:study_new"), {"sites": "\n".join(map(str, range(2001)))})
    assert "The limit is 2,000 names" in response.text


def test_a_small_workbook_with_a_large_table_is_read_by_a_job(coordinator, client):
    file = SimpleUploadedFile("small.xlsx", filled_down("x", 200_000))
    response = client.post(reverse("admin:score_file"), {"kind": "chu9d", "file": file})
    assert response.url == Job.objects.get().get_absolute_url()
