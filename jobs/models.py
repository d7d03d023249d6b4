"""These keep the app label `participants`, which names their tables and holds their migrations."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.errors import QolectError
from participants.models.study import Study


class StoredFile(models.Model):
    """An upload or a result. It lives in the database, so that machines share no disk."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField(default=0)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    expires_at = models.DateTimeField(db_index=True)

    class Meta:
        app_label = "participants"

    def __str__(self) -> str:
        return self.name

    def pieces(self) -> Iterator[bytes]:
        """Yield the content, with one chunk in memory at a time."""
        position, remaining = 0, self.size
        while remaining:
            data = self.chunks.filter(position=position).values_list("data", flat=True).first()
            if data is None:
                raise QolectError(f"The file {self} is no longer kept.")
            yield bytes(data)
            position, remaining = position + 1, remaining - len(data)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Yield a temporary copy of the file, in which a reader can seek."""
        with TemporaryFile() as copy:
            copy.writelines(self.pieces())
            copy.seek(0)
            yield copy

    def read(self) -> bytes:
        return b"".join(self.pieces())

    def discard(self) -> None:
        # Deleting chunk by chunk lets other writers in between.
        for pk in list(self.chunks.values_list("pk", flat=True)):
            FileChunk.objects.filter(pk=pk).delete()
        StoredFile.objects.filter(pk=self.pk).delete()


class FileChunk(models.Model):
    file = models.ForeignKey(StoredFile, models.CASCADE, related_name="chunks")
    position = models.PositiveIntegerField()
    data = models.BinaryField()

    class Meta:
        app_label = "participants"
        constraints = [models.UniqueConstraint(fields=["file", "position"], name="file_chunk_unique")]

    def __str__(self) -> str:
        return f"{self.file}, chunk {self.position}"


class Job(models.Model):
    """A job is work that is waiting, under way or over. The package's docstring shows how to start one."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    UNFINISHED = (Status.WAITING, Status.RUNNING)

    title = models.TextField()
    # This is the function's dotted path.
    function = models.CharField(max_length=200)
    arguments = models.JSONField(default=dict)
    study = models.ForeignKey(Study, models.CASCADE, null=True, related_name="jobs")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="jobs")
    actor_name = models.CharField(max_length=200)
    # These are the rights that the starter had in the study at the time.
    rights = models.JSONField(default=list)
    # The job completes a change that is stored in part, so it runs whatever becomes of its starter's rights.
    must_finish = models.BooleanField(default=False)
    upload = models.ForeignKey(StoredFile, models.SET_NULL, null=True, related_name="upload_of")
    result = models.ForeignKey(StoredFile, models.SET_NULL, null=True, related_name="result_of")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING, db_index=True)
    message = models.TextField(blank=True)
    link_label = models.CharField(max_length=200, blank=True)
    link_path = models.TextField(blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        app_label = "participants"

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("admin:job", args=[self.pk])

    @property
    def is_finished(self) -> bool:
        return self.status not in self.UNFINISHED

    @property
    def tone(self) -> str:
        return {"done": "good", "failed": "bad"}.get(self.status, "info")
