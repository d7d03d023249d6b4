"""What importing a file would do. It is worked out before anything is written."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar

from django.db import connection

from participants.models import Study
from surveys.imports.preview import Preview

# SQLite has one writer at a time, and a participant's save waits 20 seconds for its turn.
MOST_FORMS_ON_SQLITE = 5_000
MOST_SECONDS_ON_SQLITE = 12
TOO_MUCH_FOR_SQLITE = (
    "On SQLite, participants cannot save answers while an import is stored. "
    "Split the file, or move to PostgreSQL, which has no such limit."
)


@dataclass
class Plan:
    # What a row of the file becomes.
    noun: ClassVar[str]

    study: Study
    preview: Preview = field(default_factory=Preview)

    @property
    def has_work(self) -> bool:
        return bool(self.preview.created or self.preview.changed)

    @property
    def fingerprint(self) -> str:
        """The same only for a plan that makes the same changes to the same records."""
        digest = hashlib.sha256()
        for step in self.steps():
            digest.update(repr(step).encode())
        return digest.hexdigest()

    def steps(self) -> Iterable[object]:
        raise NotImplementedError

    def check_can_be_stored(self, most_on_sqlite: int) -> None:
        amount = self.preview.created + self.preview.changed
        if self.has_work and self.study.locked_at:
            self.preview.problems.add(f"The study {self.study} is locked. A coordinator can unlock it.")
        if connection.vendor == "sqlite" and amount > most_on_sqlite:
            self.preview.problems.add(
                f"The file has {amount:,} {self.noun}s to store, and the limit is {most_on_sqlite:,}. "
                + TOO_MUCH_FOR_SQLITE
            )
