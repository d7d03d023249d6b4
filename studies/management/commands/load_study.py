from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand
from participants.commands import add_by_option, get_actor
from studies.study_file import load_study_file


class Command(QolectCommand):
    help = "Create or update a study from a TOML file. See docs/study-file.md."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)
        add_by_option(parser)

    def handle(self, **options: Any) -> None:
        study = load_study_file(Path(options["file"]), by=get_actor(options["by"]))
        visits = ", ".join(timepoint.code for timepoint in study.schedule) or "none"
        self.stderr.write(f"Loaded the study {study}. Its visits: {visits}.")
