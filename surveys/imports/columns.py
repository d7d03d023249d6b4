"""Says which column holds each field: by the user's word first, and then by name."""

from collections.abc import Iterable, Mapping, Sequence

from core.files.findings import Findings, listed, quoted
from core.files.spelling import fold, name_key
from core.files.tables import InputTable
from surveys.imports.options import ReadingOptions

# Each field's usual column names, the most telling first.
FieldNames = Mapping[str, Sequence[str]]

PARTICIPANT_NAMES = (
    *("participant", "participant_id", "participant_code", "record_id", "subject_id", "subject", "subjid"),
    *("patient_id", "study_id", "id", "pid", "code"),
)


class Columns:
    def __init__(self, table: InputTable, problems: Findings) -> None:
        self.table, self.problems = table, problems
        # Item or field to the index of its column.
        self.found: dict[str, int] = {}
        # What needs no more looking for: found, said to be absent, or reported as a problem.
        self.settled: set[str] = set()

    def __contains__(self, field: str) -> bool:
        return field in self.found

    def name(self, field: str) -> str:
        return self.table.names[self.found[field]] if field in self.found else ""

    @property
    def free(self) -> dict[int, str]:
        taken = set(self.found.values())
        return {index: name for index, name in enumerate(self.table.header) if index not in taken}

    def map_by_hand(self, options: ReadingOptions, fields: Mapping[str, str]) -> None:
        """`fields` leads from each name that the user may give to the item or field that it means."""
        names = self.table.names
        for column, wanted in options.map:
            field = fields.get(fold(wanted))
            matches = [index for index, name in enumerate(names) if name == column] or [
                index for index, name in enumerate(names) if fold(name) == fold(column)
            ]
            if field is None:
                choices = listed(list(dict.fromkeys(fields.values())), most=60)
                self.problems.add(f"Nothing can be mapped to {quoted(wanted)}. Choose from: {choices}.")
            elif field in self.settled:
                self.problems.add(f"Two columns are mapped to {field}.")
            elif not column:
                self.settled.add(field)
            elif not matches:
                self.settled.add(field)
                self.problems.add(
                    f"There is no column {quoted(column)} to map. The file has: {listed(names)}."
                )
            elif matches[0] in self.found.values():
                self.settled.add(field)
                self.problems.add(f"The column {quoted(column)} is mapped twice.")
            else:
                self.take(field, matches)

    def find_by_name(self, field_names: FieldNames) -> None:
        by_key: dict[str, list[int]] = {}
        for index, name in self.free.items():
            by_key.setdefault(name_key(name), []).append(index)
        for field, names in field_names.items():
            self.take(field, next((by_key[key] for key in map(name_key, names) if key in by_key), []))

    def take(self, field: str, indexes: Sequence[int]) -> None:
        if field in self.settled or not indexes:
            return
        self.settled.add(field)
        if len(indexes) == 1:
            self.found[field] = indexes[0]
        else:
            names = listed([quoted(self.table.names[index]) for index in indexes])
            self.problems.add(
                f"More than one column could hold {field}: {names}.", option=f"--map COLUMN={field}"
            )

    def require(self, fields: Iterable[str]) -> None:
        for field in fields:
            if field not in self.found:
                self.problems.add(
                    f"No column was found for {field}. The file has: {listed(self.table.names)}.",
                    option=f"--map COLUMN={field}",
                )


def count_known(cells: Sequence[str], field_names: FieldNames, options: ReadingOptions) -> int:
    names = [name for usual in field_names.values() for name in usual] + [column for column, _ in options.map]
    return len(set(map(name_key, cells)).intersection(map(name_key, names)) - {""})
