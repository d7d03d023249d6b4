from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand, add_output_option
from core.errors import QolectError
from core.files.findings import listed, quoted
from participants.commands import add_study_argument, get_study
from studies.own_forms import newest_version
from surveys.models import Catalogue


class Command(QolectCommand):
    help = "Write the newest version of a study's own questionnaire, as a file that load_forms reads."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        parser.add_argument("key", metavar="KEY", help="the questionnaire's key")
        add_output_option(parser)

    def handle(self, *, key: str, **options: Any) -> None:
        study = get_study(options["study"])
        own = [each.key for each in Catalogue(study.pk).own]
        version = newest_version(study, key) if key in own else None
        if version is None:
            raise QolectError(
                f"{study} has no questionnaire {quoted(key)} of its own. It has: {listed(own) or 'none'}."
            )
        with self.output(options["output"]) as stream:
            stream.write(version.source.encode())
