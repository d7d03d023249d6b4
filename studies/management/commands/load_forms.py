from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from core.commands import QolectCommand
from jobs.waiting import finish_changes
from participants.commands import add_by_option, add_study_argument, get_actor, get_study
from studies.form_files import LARGEST_DICTIONARY, read_form_file, store_forms


class Command(QolectCommand):
    help = "Load a study's own questionnaires: all of them, or none. See docs/own-forms.md."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        parser.add_argument(
            "files",
            metavar="FILE",
            nargs="+",
            type=Path,
            help="a form's .toml file, or a REDCap data dictionary",
        )
        parser.add_argument(
            "--dry-run", action="store_true", help="say what would be stored, and store nothing"
        )
        add_by_option(parser)

    def handle(self, *, files: list[Path], dry_run: bool, **options: Any) -> None:
        study, by = get_study(options["study"]), get_actor(options["by"])
        forms = []
        for path in map(Path, files):
            with path.open("rb") as file:
                found = read_form_file(study, str(path), file.read(LARGEST_DICTIONARY + 1))
            forms += found.forms
            if found.losses:
                self.stderr.write(f"Not carried over from {path}:")
                self.stderr.write("\n".join(f"  {loss}" for loss in found.losses))
        with transaction.atomic():
            outcomes = store_forms(study, forms, by=by)
            transaction.set_rollback(dry_run)
        for outcome in outcomes:
            self.stderr.write(outcome)
        if dry_run:
            self.stderr.write("That was a dry run, so nothing was stored.")
        else:
            finish_changes(study)
