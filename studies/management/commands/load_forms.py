from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from core.commands import QolectCommand
from core.toml import parse_file
from jobs.waiting import finish_changes
from participants.commands import add_by_option, add_study_argument, get_actor, get_study
from studies.own_forms import save_form
from studies.study_file.keys import at


class Command(QolectCommand):
    help = "Load a study's own questionnaires: all of them, or none. See docs/own-forms.md."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help="a form's file")
        parser.add_argument(
            "--dry-run", action="store_true", help="say what would be stored, and store nothing"
        )
        add_by_option(parser)

    def handle(self, *, files: list[Path], dry_run: bool, **options: Any) -> None:
        study, by = get_study(options["study"]), get_actor(options["by"])
        descriptions = []
        for path in map(Path, files):
            with at(str(path)):
                descriptions.append((path, parse_file(path, "a form's file")))
        outcomes = []
        with transaction.atomic():
            for path, description in descriptions:
                with at(str(path)):
                    outcomes.append(save_form(study, description, by=by))
            transaction.set_rollback(dry_run)
        for outcome in outcomes:
            self.stderr.write(outcome)
        if dry_run:
            self.stderr.write("That was a dry run, so nothing was stored.")
        else:
            finish_changes(study)
