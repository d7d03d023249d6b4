"""What a user is told about a file, before or after anything is done with it."""

from dataclasses import dataclass, field

from core.errors import QolectError
from core.files.findings import Findings, counted
from surveys.imports.options import CODINGS


@dataclass
class Preview:
    # The names of the file's columns, and the one that was taken for each item or field.
    columns: list[str] = field(default_factory=list)
    mapping: dict[str, str] = field(default_factory=dict)
    coding: str = ""
    # Items were found under other names than ours, so that the user should see how.
    has_other_names: bool = False
    # The file's names for visits that the study does not know, or that the user has had to explain.
    foreign_visits: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # A single problem stops everything. A warning is about a row that is taken, or left out, all the same.
    problems: Findings = field(default_factory=Findings)
    warnings: Findings = field(default_factory=Findings)
    changes: Findings = field(default_factory=Findings)
    created: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: int = 0
    # Something that is already recorded would be replaced.
    needs_reason: bool = False

    @property
    def coding_meaning(self) -> str:
        return CODINGS.get(self.coding, "")

    def require_no_problems(self, outcome: str) -> None:
        if self.problems:
            heading = f"{outcome}: the file has {counted(self.problems.count, 'problem')}."
            raise QolectError("\n".join([heading, *self.problems.lines()]))

    def reading(self) -> list[str]:
        """How the file was understood."""
        pairs = [f"{column}={field}" for field, column in self.mapping.items() if column]
        return [f"Columns: {', '.join(pairs)}."] + [f"Coding: {self.coding}."] * bool(self.coding)

    def remarks(self, *, in_full: bool = False) -> list[str]:
        reading = self.reading() if in_full or self.has_other_names else []
        return [*reading, *self.notes, *self.warnings.lines(), *self.changes.lines()]

    def tally(self, noun: str) -> str:
        skipped = f"; {counted(self.skipped, 'row')} left out" if self.skipped else ""
        created = counted(self.created, f"new {noun}")
        return f"{created}, {self.changed:,} changed, {self.unchanged:,} unchanged{skipped}"
