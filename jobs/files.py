from datetime import timedelta
from io import BytesIO
from itertools import count
from typing import IO

from django.core.exceptions import ValidationError
from django.utils import timezone

from core.errors import QolectError
from jobs.models import FileChunk, Job, StoredFile
from participants.audit import Actor

CHUNK_BYTES = 2**20
MAX_FILE_BYTES = 200 * 2**20
KEEP_UPLOADS = timedelta(days=1)
KEEP_RESULTS = timedelta(days=7)

Content = bytes | IO[bytes]


def rewound(content: Content) -> IO[bytes]:
    stream = BytesIO(content) if isinstance(content, bytes) else content
    if stream.seekable():
        stream.seek(0)
    return stream


def store_file(name: str, content: Content, *, by: Actor, keep: timedelta = KEEP_UPLOADS) -> StoredFile:
    """Each chunk is a write of its own, so that other writers get their turn."""
    stream = rewound(content)
    # The end of a name holds its extension.
    file = StoredFile.objects.create(name=name[-255:], owner_id=by.user_id, expires_at=timezone.now() + keep)
    for position in count():
        if not (data := stream.read(CHUNK_BYTES)):
            break
        file.size += len(data)
        if file.size > MAX_FILE_BYTES:
            file.discard()
            raise QolectError(f"{name} is larger than the {MAX_FILE_BYTES // 2**20} MB that Qolect takes.")
        FileChunk.objects.create(file=file, position=position, data=data)
    file.save(update_fields=["size"])
    return file


def find_file(file_id: object, *, by: Actor) -> StoredFile:
    try:
        return StoredFile.objects.get(pk=str(file_id), owner=by.user_id, expires_at__gt=timezone.now())
    except (StoredFile.DoesNotExist, ValidationError):
        raise QolectError("That file is no longer kept. Please upload it again.") from None


def discard_expired() -> None:
    """Old jobs go too, as their messages may quote the files."""
    now = timezone.now()
    Job.objects.filter(finished_at__lte=now - KEEP_RESULTS).delete()
    expired = StoredFile.objects.filter(expires_at__lte=now)
    for file in expired.exclude(upload_of__status__in=Job.UNFINISHED):
        file.discard()
