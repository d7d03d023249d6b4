from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand
from core.progress import progress_bar
from participants.commands import add_by_option, add_study_argument, get_actor, get_study
from scoring.actions.rescoring import rescore_study


class Command(QolectCommand):
    help = "Score a study's complete and partial forms again. Safe to repeat."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        add_by_option(parser)

    def handle(self, **options: Any) -> None:
        study, actor = get_study(options["study"]), get_actor(options["by"])
        with progress_bar("Rescoring") as on_progress:
            forms, changed = rescore_study(study, by=actor, on_progress=on_progress)
        self.stderr.write(f"Rescored {forms} forms of {study}; the scores of {changed} changed.")
