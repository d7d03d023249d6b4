import shutil
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand, add_output_option
from core.errors import QolectError
from core.files.limits import read_value_set_file
from core.files.tables import read_bytes
from core.progress import progress_bar
from core.toml import at, parse_file
from scoring import engine
from scoring.files.scoring import choose_value_set, score_file, supplied_value_set
from surveys.imports.options import (
    ReadingOptions,
    add_answer_options,
    add_file_arguments,
    add_instrument_argument,
)
from surveys.imports.preview import Preview
from surveys.instruments import Instrument, get_instrument
from surveys.instruments.own_forms import read_form


class Command(QolectCommand):
    help = "Score a file of answers, and print its other columns and then the scores. Needs no database."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add_instrument_argument(parser, own="the .toml file of a form of your own")
        add_file_arguments(parser)
        add_answer_options(parser)
        parser.add_argument(
            "--value-set",
            default="",
            metavar="KEY_OR_FILE",
            help="a built-in value set, or a CSV file of your own",
        )
        add_output_option(parser)

    def handle(self, **options: Any) -> None:
        instrument, preview = _instrument(options["instrument"]), Preview()
        _check_output(options["output"], options["file"])
        if instrument.is_own and options["value_set"]:
            raise QolectError(f"{instrument.name} is scored by its own rules, so it takes no value set.")
        value_set = None if instrument.is_own else _value_set(instrument.key, options["value_set"])
        # Nothing is printed until the last row has been found sound.
        with TemporaryFile() as scored:
            with progress_bar("Scoring") as on_progress:
                score_file(
                    read_bytes(options["file"]),
                    instrument,
                    ReadingOptions.of(options),
                    value_set,
                    preview=preview,
                    into=scored,
                    on_progress=on_progress,
                )
            preview.require_no_problems("Nothing was scored")
            for line in preview.remarks():
                self.stderr.write(line)
            scored.seek(0)
            with self.output(options["output"]) as output:
                shutil.copyfileobj(scored, output)


def _instrument(key_or_file: str) -> Instrument:
    path = Path(key_or_file)
    if path.suffix.lower() != ".toml":
        return get_instrument(key_or_file)
    with at(path.name):
        return read_form(parse_file(path, "a form's file"))


def _check_output(output: str | None, source: str) -> None:
    target = Path(output or "-")
    if target.suffix.lower() in (".xlsx", ".xls", ".sav", ".dta", ".zip"):
        raise QolectError(f"score writes CSV, so name the file {target.with_suffix('.csv')}.")
    if target.is_file() and Path(source).is_file() and target.samefile(source):
        raise QolectError(f"The scores would replace the answers in {source}. Give -o another name.")


def _value_set(instrument: str, key_or_file: str) -> engine.ValueSet | None:
    if (
        key_or_file
        and key_or_file not in engine.builtin_value_sets(instrument)
        and Path(key_or_file).exists()
    ):
        with Path(key_or_file).open("rb") as file:
            return supplied_value_set(instrument, key_or_file, read_value_set_file(file))
    return choose_value_set(instrument, key_or_file)
