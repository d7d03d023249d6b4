from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand, add_output_option
from core.errors import QolectError
from participants.commands import add_study_argument, get_study
from surveys.actions.wording import language_code
from surveys.documents.sheets import write_sheet
from surveys.models import Catalogue, Wording


class Command(QolectCommand):
    help = "Write an instrument's wording as a sheet, which load_wording reads again."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        parser.add_argument("instrument", metavar="INSTRUMENT", help="the instrument's key, such as chu9d")
        parser.add_argument("--language", metavar="CODE", help="this language, not the study's")
        parser.add_argument("--wording-version", metavar="N", type=int, help="this version, not the newest")
        add_output_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        study = get_study(options["study"])
        instrument = Catalogue(study.pk).require(options["instrument"])
        language, version = language_code(options["language"] or study.language), options["wording_version"]
        stored = list(study.wordings.filter(instrument=instrument.key).order_by("language", "version"))
        wanted = [each for each in stored if each.language == language and version in (None, each.version)]
        if wanted:
            wording = wanted[-1]
        elif instrument.is_own and version is None:
            wording = Wording.practice(instrument)
            self.stderr.write(f"This is the own text of {instrument.name}, ready to be translated.")
        elif stored or version is not None:
            held = ", ".join(f"{each.language} version {each.version}" for each in stored) or "none"
            missing = f"{language} wording" if version is None else f"{language} version {version}"
            raise QolectError(f"{study} has no {missing} of {instrument.name}. It has: {held}.")
        else:
            wording = Wording.practice(instrument.key)
            self.stderr.write(
                f"{study} has no official wording of {instrument.name}. This is the practice wording."
            )
        with self.output(options["output"]) as stream:
            stream.write(write_sheet(instrument, language, wording.texts).encode())
