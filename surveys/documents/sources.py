"""Reads several files, documents and sheets alike, into one wording per instrument and language."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from core.errors import QolectError
from core.files.text import decode_text
from surveys.documents.checks import LONGEST_TEXT, ParsedWording, checked_texts
from surveys.documents.reader import read_document
from surveys.documents.sheets import read_sheet
from surveys.instruments import Instrument, all_instruments

LARGEST_FILE = 1_000_000
MOST_FILES_IN_FOLDER = 1000
MOST_LINES = 4000
_NOT_TEXT = {
    b"%PDF": "It is a PDF file. Copy its text from a PDF viewer, and paste it or save it as a text file.",
    b"PK\x03\x04": "It is a Word, Excel or zip file. Save a document as plain text, and a sheet as CSV.",
    b"\xd0\xcf\x11\xe0": "It is a Word or Excel file. Save a document as plain text, and a sheet as CSV.",
    b"{\\rtf": "It is a rich-text file. Save it as plain text.",
}


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes
    # It came with a folder, and so may be anything.
    optional: bool = False


class _NoQuestionnaireError(QolectError):
    pass


def gather(paths: Iterable[str | Path]) -> Iterator[Source]:
    """Yield the files one at a time, so that a folder is never in memory whole."""
    for path in map(Path, paths):
        if not path.exists():
            raise QolectError(f"There is no file or folder {path}.")
        if not path.is_dir():
            yield Source(path.name, _start_of(path))
            continue
        names = (file.relative_to(path) for file in path.rglob("*") if file.is_file())
        visible = (name for name in names if not any(part[0] == "." for part in name.parts))
        found = sorted(islice(visible, MOST_FILES_IN_FOLDER + 1))
        if len(found) > MOST_FILES_IN_FOLDER:
            raise QolectError(
                f"The folder {path} has more than {MOST_FILES_IN_FOLDER:,} files. Name the questionnaires."
            )
        yield from (Source(str(name), _start_of(path / name), optional=True) for name in found)


def read_sources(
    sources: Iterable[Source],
    *,
    language: str,
    default_language: str,
    catalogue: Mapping[str, Instrument] | None = None,
) -> tuple[list[ParsedWording], list[str]]:
    """The wordings, each whole and with its language, and a message for each file passed over."""
    readings: list[ParsedWording] = []
    passed_over: list[str] = []
    for source in sources:
        try:
            found = _read(source, catalogue)
        except QolectError as error:
            if not (source.optional and isinstance(error, _NoQuestionnaireError)):
                raise QolectError(f"{source.name}: {error}") from None
            passed_over.append(f"Passed over {source.name}. {error}")
            continue
        for reading in found:
            if language and reading.language not in ("", language):
                raise QolectError(
                    f"{source.name}: Its language column says {reading.language}, not {language}."
                )
            reading.source, reading.language = source.name, reading.language or language or default_language
        readings += found
    if not readings:
        raise QolectError(" ".join(["No questionnaire was found.", *passed_over]))
    readings, lists = _without_bare_lists(readings)
    passed_over += [
        f"Passed over {name}. It lists items only, and the documents have them too." for name in lists
    ]
    return _one_of_each(readings), passed_over


def _start_of(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(LARGEST_FILE + 1)


def _read(source: Source, catalogue: Mapping[str, Instrument] | None) -> list[ParsedWording]:
    for signature, advice in _NOT_TEXT.items():
        if source.data.startswith(signature):
            raise _NoQuestionnaireError(advice)
    if len(source.data) > LARGEST_FILE:
        raise _NoQuestionnaireError("It is over 1 MB, which is too long for a questionnaire.")
    try:
        text = decode_text(source.data)
    except QolectError as error:
        raise _NoQuestionnaireError(error) from None
    if readings := read_sheet(text, catalogue):
        return readings
    lines = [line for line in text.splitlines() if line.strip()]
    if len(lines) > MOST_LINES or any(len(line) > LONGEST_TEXT for line in lines):
        raise _NoQuestionnaireError(
            "It has too many lines, or too long a line, to be a questionnaire. "
            f"The limits are {MOST_LINES:,} lines of {LONGEST_TEXT:,} characters."
        )
    if readings := read_document(text):
        return readings
    names = ", ".join(dict.fromkeys(instrument.name.split()[0] for instrument in all_instruments().values()))
    raise _NoQuestionnaireError(
        f"It is no wording sheet, and holds no numbered questions of an instrument known here ({names})."
    )


def _without_bare_lists(readings: list[ParsedWording]) -> tuple[list[ParsedWording], list[str]]:
    """A sheet with no title row gives way to a whole wording of the same form."""
    whole = {(reading.instrument, reading.language) for reading in readings if "title" in reading.texts}
    kept, lists = [], []
    for reading in readings:
        if "title" in reading.texts or (reading.instrument, reading.language) not in whole:
            kept.append(reading)
        else:
            lists.append(reading.source)
    return kept, list(dict.fromkeys(lists))


def _one_of_each(readings: list[ParsedWording]) -> list[ParsedWording]:
    chosen: dict[tuple[str, str], ParsedWording] = {}
    for reading in readings:
        instrument = reading.instrument
        try:
            reading.texts = checked_texts(instrument, {"title": instrument.name} | reading.texts)
        except QolectError as error:
            raise QolectError(f"{reading.source}, language {reading.language}: {error}") from None
        if "stem" in instrument.practice and not reading.texts.keys() & {"instructions", "stem"}:
            reading.notes.append("With no instructions or stem, no page will give the recall period.")
        first = chosen.setdefault((instrument.key, reading.language), reading)
        if differing := [
            key for key in instrument.wording_keys if first.texts.get(key) != reading.texts.get(key)
        ]:
            raise QolectError(
                f"{instrument.name} ({reading.language}) is in {first.source} and again in {reading.source}, "
                f"with another text for {differing[0]}. Load one at a time, each with its language."
            )
    order = [*all_instruments(), *(key for key, _ in chosen)]
    return [chosen[key] for key in sorted(chosen, key=lambda key: (order.index(key[0]), key[1]))]
