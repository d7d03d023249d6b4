from typing import Any

from django.core.management import CommandParser

from core.files.tables import read_bytes
from core.progress import progress_bar
from participants.access import Access
from participants.commands import add_study_argument, get_actor, get_study
from surveys.imports.commands import ImportCommand
from surveys.imports.options import ReadingOptions
from surveys.imports.people import ParticipantPlan, plan_participants


class Command(ImportCommand):
    help = (
        "Enrol the participants in a file, and update those already enrolled. All or nothing; safe to repeat."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        super().add_arguments(parser)

    def handle(self, **options: Any) -> None:
        study, actor = get_study(options["study"]), get_actor(options["by"])
        plan, access = ParticipantPlan(study), Access.of_actor(actor, study)
        with progress_bar("Checking") as on_progress:
            data = read_bytes(options["file"])
            plan_participants(plan, data, ReadingOptions.of(options), access=access, on_progress=on_progress)
        self.carry_out(plan, actor, options)
