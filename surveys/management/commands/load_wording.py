from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand
from participants.commands import add_by_option, add_study_argument, get_actor, get_study
from surveys.actions.wording import load_wording_files


class Command(QolectCommand):
    help = "Load a study's official wording from its questionnaire documents, or from wording sheets."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        parser.add_argument(
            "files", metavar="FILE", nargs="+", help="a text file, a sheet, or a folder of them"
        )
        parser.add_argument("--language", metavar="CODE", help="the documents' language, if not the study's")
        add_by_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        study, actor = get_study(options["study"]), get_actor(options["by"])
        for message in load_wording_files(study, options["files"], by=actor, language=options["language"]):
            self.stderr.write(message)
