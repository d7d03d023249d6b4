"""What importing a file would do. It is worked out before anything is written."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from participants.models import Study
from surveys.imports.preview import Preview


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

    def steps(self) -> Sequence[object]:
        raise NotImplementedError

    def check_can_be_stored(self) -> None:
        if self.has_work and self.study.locked_at:
            self.preview.problems.add(f"The study {self.study} is locked. A coordinator can unlock it.")
