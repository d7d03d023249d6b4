"""An uploaded file and what was found in it, kept in the file store from one admin page to the next."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from core.errors import QolectError
from core.files.findings import Finding, Findings, UnreadableFileError
from core.files.workbooks import is_workbook, unpacked_size
from jobs.files import find_file, store_file
from jobs.models import StoredFile
from participants.audit import Actor
from surveys.imports.options import ReadingOptions
from surveys.imports.preview import Preview
from surveys.instruments import Instrument, get_instrument
from surveys.models import Catalogue

PARTICIPANTS = "participants"
# A larger file is read by a background job.
MOST_BYTES_AT_ONCE = 300_000
MOST_UNPACKED_BYTES_AT_ONCE = 3_000_000
# No upload can have this name, as Django strips what comes before a slash.
STORED_AS = "imports/check.json"


@dataclass
class Check:
    upload_id: str
    file_name: str
    size: int
    is_workbook: bool
    # An instrument's key, or PARTICIPANTS.
    kind: str
    # None where the file is only scored.
    study_id: int | None = None
    options: ReadingOptions = field(default_factory=ReadingOptions)
    preview: Preview = field(default_factory=Preview)
    # What else the page that made it needs to remember.
    extra: dict[str, Any] = field(default_factory=dict)
    # A small workbook can hold a large table.
    unpacked_size: int = 0

    @classmethod
    def of_upload(cls, upload: Any, *, by: Actor, **fields: Any) -> Self:
        start = upload.read(8)
        file = store_file(upload.name, upload, by=by)
        unpacked = unpacked_size(upload) if file.size <= MOST_BYTES_AT_ONCE else 0
        return cls(str(file.pk), file.name, file.size, is_workbook(start), unpacked_size=unpacked, **fields)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        preview = dict(data["preview"])
        for name in ("problems", "warnings", "changes"):
            preview[name] = Findings(
                [Finding(**each) for each in preview[name]["kept"]], preview[name]["count"]
            )
        plain = {name: value for name, value in data.items() if name not in ("options", "preview")}
        return cls(**plain, options=ReadingOptions.of(data["options"]), preview=Preview(**preview))

    @classmethod
    def load(cls, check_id: object, *, study_id: int | None, by: Actor) -> Self:
        """Only for whoever made it, and only while its file is kept."""
        stored = find_file(check_id, by=by)
        check = cls.from_json(json.loads(stored.read())) if stored.name == STORED_AS else None
        if check is None or check.study_id != study_id:
            raise QolectError("That file was not uploaded here. Please upload it again.")
        check.upload(by)
        return check

    def save(self, *, by: Actor) -> str:
        return str(store_file(STORED_AS, json.dumps(asdict(self)).encode(), by=by).pk)

    def upload(self, by: Actor) -> StoredFile:
        return find_file(self.upload_id, by=by)

    @property
    def instrument(self) -> Instrument:
        return Catalogue(self.study_id).require(self.kind) if self.study_id else get_instrument(self.kind)

    @property
    def is_large(self) -> bool:
        return self.size > MOST_BYTES_AT_ONCE or self.unpacked_size > MOST_UNPACKED_BYTES_AT_ONCE

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A file that cannot be read still gets its preview, where an option may settle the matter."""
        try:
            yield
        except UnreadableFileError as error:
            self.preview.problems.add(**asdict(error.finding))
