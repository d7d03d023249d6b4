from collections.abc import Iterator
from pathlib import PurePath
from typing import IO

from core.batches import batches
from core.errors import QolectError
from core.files.cells import guard_text, quote_for_csv, unguard_text
from core.files.dates import DateReader
from core.files.findings import listed
from core.files.spelling import fold, read_number, says_nothing, tidy
from core.files.text import decode_text
from core.progress import OnProgress
from scoring import engine
from scoring.files.score_cells import ScoreCells
from surveys.imports.answer_file import AnswerFile
from surveys.imports.form_file import FormFile, Row
from surveys.imports.options import ReadingOptions
from surveys.imports.own_file import OwnFile
from surveys.imports.preview import Preview
from surveys.instruments import Instrument


def choose_value_set(instrument: str, key: str = "") -> engine.ValueSet | None:
    """The built-in set of this name or, without a name, the instrument's default."""
    method = engine.get_method(instrument)
    if not key:
        return method.builtin_value_sets.get(method.default_value_set or "")
    if not method.has_utility:
        raise QolectError(f"{method.instrument.name} has no utility, so it takes no value set.")
    if key.lower() not in method.builtin_value_sets:
        built_in = ", ".join(method.builtin_value_sets) or "none"
        raise QolectError(
            f"{key!r} is neither a file nor a value set of {method.instrument.name}. Built in: {built_in}."
        )
    return method.builtin_value_sets[key.lower()]


def supplied_value_set(instrument: str, file_name: str, data: bytes) -> engine.ValueSet:
    try:
        return engine.read_value_set(instrument, decode_text(data), key=tidy(PurePath(file_name).stem))
    except QolectError as error:
        raise QolectError(f"The value set {PurePath(file_name).name} cannot be used. {error}") from None


def score_file(
    data: bytes,
    instrument: Instrument,
    options: ReadingOptions,
    value_set: engine.ValueSet | None,
    *,
    preview: Preview,
    into: IO[bytes],
    on_progress: OnProgress | None = None,
) -> None:
    """Writes CSV, which is of no use if `preview` ends up with a problem."""
    method = engine.method_of(instrument)
    if not method.scores:
        raise QolectError(f"{instrument.name} has no scores.")
    file = (
        OwnFile(data, instrument, options, preview, optional=_unscored_details(instrument))
        if instrument.is_own
        else AnswerFile(data, instrument, options, preview)
    )
    # Scoring needs no participant, visit or date.
    preview.mapping = {item: preview.mapping[item] for item in file.targets}
    if preview.problems:
        return
    scores = ScoreCells(file, value_set)
    kept = _other_columns(file, scores.names)
    header = [*(_passed_on(file.table.header[index]) for index in kept), *scores.names]
    into.write(f"{','.join(header)}\n".encode())
    for rows in batches(_rows(file, on_progress)):
        if not preview.problems:
            columns = [[_passed_on(row.cells[index]) for row in rows] for index in kept]
            lines = zip(*columns, scores.lines(rows), strict=True)
            into.write(("\n".join(map(",".join, lines)) + "\n").encode())
            preview.created += len(rows)
    if not preview.created:
        preview.notes.append(f"The file holds no {method.instrument.name} forms.")
    preview.notes += _value_set_notes(method, value_set)


def _unscored_details(form: Instrument) -> set[str]:
    """No score needs these texts and dates, which a de-identified export does not have."""
    expressions = [*(each.show_if for each in form.items.values()), *(each.formula for each in form.scores)]
    used = {key for each in expressions if each for key, _ in each.references}
    return {key for key, item in form.items.items() if item.type in ("text", "date")} - used


def _other_columns(file: FormFile, score_names: list[str]) -> list[int]:
    items = set(file.item_columns)
    header = file.table.header
    stale = {
        index: name for index, name in enumerate(header) if fold(name) in score_names and index not in items
    }
    if stale:
        file.preview.notes.append(f"Earlier scores were replaced: {listed(list(stale.values()), most=3)}.")
    return [index for index in range(len(header)) if index not in items and index not in stale]


def _rows(file: FormFile, on_progress: OnProgress | None) -> Iterator[Row]:
    """No score needs the date, so it is passed on as it stands unless the user has given its order."""
    if not (file.options.date_order and "date" in file.columns):
        yield from file.rows(on_progress)
        return
    dates = DateReader((), file.options.date_order, file.preview.problems)
    for row in file.rows(on_progress):
        try:
            if not says_nothing(text := file.text(row, "date")):
                row.cells[file.columns.found["date"]] = str(dates.read(text))
        except QolectError as error:
            file.preview.warnings.add(str(error), row.number, file.columns.name("date"))
        yield row


def _value_set_notes(method: engine.Method, value_set: engine.ValueSet | None) -> list[str]:
    if value_set is None:
        none = f"No {method.instrument.name} value set is built in, so the utility needs one of yours."
        return [none] if method.has_utility else []
    provisional = (
        f"The value set {value_set.key} is provisional: it has not been compared with the published table. "
        "Check it before you report its utilities."
    )
    return [provisional] * (value_set.status == "provisional") + list(value_set.warnings)


def _passed_on(cell: str) -> str:
    if cell.isascii() and cell.replace("-", "0").isalnum() and cell[0] != "-":
        return cell
    text = unguard_text(tidy(cell))
    return quote_for_csv(guard_text(text) if read_number(text) is None else text)
