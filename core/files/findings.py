"""What reading a file turns up, placed by row and column."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from core.errors import QolectError

MOST_KEPT = 1000
MOST_PRINTED = 100
EXAMPLES = 5


@dataclass(frozen=True)
class Finding:
    message: str
    # Rows are numbered as in a spreadsheet, and 0 stands for the whole file.
    row: int = 0
    column: str = ""
    # This command-line option would settle the finding. A page shows its own field instead.
    option: str = ""

    def __str__(self) -> str:
        start, end = f"{self.place}: " if self.place else "", f" Use {self.option}." if self.option else ""
        return start + self.message + end

    @property
    def place(self) -> str:
        if self.row:
            return f"Row {self.row}, column {self.column}" if self.column else f"Row {self.row}"
        return f"Column {self.column}" if self.column else ""

    @property
    def field(self) -> str:
        """Return the option's name on a page, such as `date_order` for `--date-order dmy`."""
        return re.split("[ =]", self.option)[0].lstrip("-").replace("-", "_")


@dataclass
class Findings:
    """This counts every finding, and keeps as many as anybody would read."""

    kept: list[Finding] = field(default_factory=list)
    count: int = 0

    def add(self, message: str, row: int = 0, column: str = "", option: str = "") -> None:
        self.count += 1
        if len(self.kept) < MOST_KEPT or not row:
            self.kept.append(Finding(message, row, column, option))

    def keep_examples(self, columns: Collection[str]) -> None:
        """Where one cause explains what was found in these columns, a few cells show it well enough."""
        examples = [finding for finding in self.kept if finding.row and finding.column in columns][:EXAMPLES]
        self.kept = [each for each in self.kept if not (each.row and each.column in columns)] + examples

    def __bool__(self) -> bool:
        return self.count > 0

    @property
    def in_order(self) -> list[Finding]:
        return sorted(self.kept, key=lambda finding: finding.row)

    @property
    def not_kept(self) -> int:
        return self.count - len(self.kept)

    def lines(self) -> list[str]:
        lines = [str(finding) for finding in self.in_order[:MOST_PRINTED]]
        rest = self.count - len(lines)
        return [*lines, f"And {rest:,} more."] if rest else lines


class UnreadableFileError(QolectError):
    """A problem after which no more of the file can be read."""

    def __init__(self, message: str, row: int = 0, option: str = "") -> None:
        self.finding = Finding(message, row, option=option)
        super().__init__(str(self.finding))


def quoted(cell: str) -> str:
    """Return a cell as messages show it: short, and with what cannot be printed spelt out."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: list[str], most: int = 12) -> str:
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")
