import threading
from datetime import timedelta
from io import BytesIO

import pytest
import time_machine
from django.db import OperationalError, connection, transaction
from django.urls import reverse
from django.utils import timezone

from core.errors import QolectError
from jobs import files
from jobs.files import find_file, store_file
from jobs.models import FileChunk, Job, StoredFile
from jobs.running import run_pending_jobs
from jobs.starting import start_job
from participants.audit import Actor
from participants.models import Membership, Study
from tests.factories import TESTER, make_staff, make_study

halfway, may_finish = threading.Event(), threading.Event()


def shout(job):
    with job.upload.open() as stream:
        job.attach("Größe.txt", stream.read().upper())
    job.link_to("Go on", "/admin/")
    return f"{job.actor.name} shouted {job.upload.name} {job.arguments['times']} times in {job.study}."


def refuse(job):
    job.attach("half.txt", b"half")
    raise QolectError("Row 2: <b>bad</b>.\nRow 3: worse.\0")


def crash(job):
    raise KeyError("a private detail")


def die(job):
    raise SystemExit


def meet_a_busy_database(job):
    if Job.objects.get().attempts == 1:
        raise OperationalError("database is locked")
    return "Through."


def rename_slowly(job):
    with transaction.atomic():
        Study.objects.update(name="Renamed")
        job.on_progress(1, 4)
        halfway.set()
        assert may_finish.wait(20)
    return "Renamed."


def start(function, study, user, **options):
    return start_job(
        function, study=study, title="A task", by=Actor.staff(user), arguments={"times": 2}, **options
    )


def finished(job):
    run_pending_jobs()
    job.refresh_from_db()
    return job


def download_url(job):
    return reverse("admin:job_download", args=[job.pk])


def test_a_job_runs_once_and_its_starter_downloads_the_result(study, coordinator, client, monkeypatch):
    monkeypatch.setattr(files, "CHUNK_BYTES", 4)
    job = start(shout, study, coordinator, upload=("in.txt", BytesIO(b"hello world")))
    assert "Waiting" in client.get(job.get_absolute_url()).text

    assert (run_pending_jobs(), run_pending_jobs()) == (1, 0)

    page = client.get(job.get_absolute_url()).text
    assert f"{coordinator} shouted in.txt 2 times in TRIAL." in page
    assert "Go on" in page
    response = client.get(download_url(job))
    assert list(response.streaming_content) == [b"HELL", b"O WO", b"RLD"]
    assert response["Content-Disposition"] == "attachment; filename*=utf-8''Gr%C3%B6%C3%9Fe.txt"
    assert job.get_absolute_url() in client.get(reverse("admin:jobs")).text


def test_a_refusal_is_shown_as_text_and_leaves_no_file(study, coordinator, client):
    job = finished(start(refuse, study, coordinator))
    assert (job.status, job.result) == ("failed", None)
    assert "Row 2: &lt;b&gt;bad&lt;/b&gt;.\nRow 3: worse." in client.get(job.get_absolute_url()).text
    assert client.get(download_url(job)).status_code == 404


def test_a_fault_goes_to_the_log_and_the_next_job_still_runs(study, coordinator, caplog):
    first, second = start(crash, None, coordinator), start(shout, study, coordinator, upload=("a", b""))
    assert (finished(first).status, finished(second).status) == ("failed", "done")
    assert "a private detail" in caplog.text
    assert "a private detail" not in first.message


def test_a_job_whose_worker_dies_is_taken_up_again_but_not_for_ever(study, coordinator):
    job = start(die, study, coordinator)
    for _ in range(3):
        with pytest.raises(SystemExit):
            run_pending_jobs()
    assert "cut short 3 times" in finished(job).message


def test_a_job_that_meets_a_busy_database_is_still_owed(study, coordinator):
    job = start(meet_a_busy_database, study, coordinator)
    assert not finished(job).is_finished
    assert finished(job).message == "Through."


def test_progress_shows_during_a_transaction_and_nobody_else_takes_the_job(transactional_db, client):
    study = make_study()
    user = make_staff(study)
    client.force_login(user)
    job = start(rename_slowly, study, user)
    worker = threading.Thread(target=lambda: (run_pending_jobs(), connection.close()))
    worker.start()
    try:
        assert halfway.wait(20)
        assert 'value="25"' in client.get(job.get_absolute_url()).text
        assert run_pending_jobs() == 0
    finally:
        may_finish.set()
        worker.join()
    assert (finished(job).message, job.attempts) == ("Renamed.", 1)


def test_nobody_but_the_starter_sees_a_job(study, coordinator, client):
    job = finished(start(shout, study, coordinator, upload=("a", b"a")))
    client.force_login(make_staff(study, is_superuser=True))
    assert client.get(job.get_absolute_url()).status_code == 404
    assert client.get(download_url(job)).status_code == 404
    assert job.get_absolute_url() not in client.get(reverse("admin:jobs")).text


@pytest.mark.parametrize("loss", ["role", "arms", "site", "membership"])
def test_losing_any_right_closes_old_jobs_and_stops_waiting_ones(db, client, loss):
    study = make_study(blinded=True, sites=("north", "south"))
    user = make_staff(study, "site", sites=("north", "south"), unblinded=True)
    client.force_login(user)
    done = finished(start(shout, study, user, upload=("a", b"a")))
    waiting = start(shout, study, user, upload=("a", b"a"))
    assert client.get(done.get_absolute_url()).status_code == 200
    members = Membership.objects.all()
    {
        "role": lambda: members.update(role="analyst"),
        "arms": lambda: members.update(unblinded=False),
        "site": lambda: members.get().sites.remove(study.sites.first()),
        "membership": members.delete,
    }[loss]()

    assert client.get(done.get_absolute_url()).status_code == 403
    assert client.get(download_url(done)).status_code == 403
    assert "role in the study changed" in finished(waiting).message


def test_a_function_that_a_worker_could_not_find_is_refused(study, coordinator):
    with pytest.raises(TypeError, match="module level"):
        start(lambda job: "", study, coordinator)


def test_a_file_over_the_limit_is_refused_and_leaves_nothing(db, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 2**20)
    store_file("just.csv", bytes(2**20), by=TESTER).discard()
    with pytest.raises(QolectError, match=r"big\.csv is larger than the 1 MB"):
        store_file("big.csv", bytes(2**20 + 1), by=TESTER)
    assert (StoredFile.objects.count(), FileChunk.objects.count()) == (0, 0)


def test_a_stored_file_comes_back_to_its_owner_alone_until_it_expires(study, coordinator):
    owner = Actor.staff(coordinator)
    file = store_file("a.csv", b"abc", by=owner)
    assert find_file(str(file.pk), by=owner).read() == b"abc"
    for file_id, actor in ((file.pk, Actor.staff(make_staff(study))), ("nonsense", owner)):
        with pytest.raises(QolectError, match="no longer kept"):
            find_file(file_id, by=actor)
    with time_machine.travel(timezone.now() + timedelta(hours=25)), pytest.raises(QolectError):
        find_file(file.pk, by=owner)


def test_expiry_takes_old_jobs_and_files_but_not_an_upload_that_is_still_needed(study, coordinator):
    finished(start(shout, study, coordinator, upload=("old.txt", b"a")))
    owed = start(shout, study, coordinator, upload=("owed.txt", b"b"))
    with time_machine.travel(timezone.now() + timedelta(days=2)):
        files.discard_expired()
    assert {file.name for file in StoredFile.objects.all()} == {"Größe.txt", "owed.txt"}
    with time_machine.travel(timezone.now() + timedelta(days=8)):
        files.discard_expired()
    assert list(Job.objects.all()) == [owed]
    assert FileChunk.objects.get().file == owed.upload
