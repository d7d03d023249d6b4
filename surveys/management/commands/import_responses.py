from typing import Any

from django.core.management import CommandParser

from core.files.tables import read_bytes
from core.progress import progress_bar
from participants.access import Access
from participants.commands import add_study_argument, get_actor, get_study
from surveys.imports.commands import ImportCommand
from surveys.imports.options import ReadingOptions, add_answer_options, add_instrument_argument, split_pair
from surveys.imports.responses import ResponsePlan, plan_responses
from surveys.models import Catalogue


class Command(ImportCommand):
    help = "Store and score one instrument's answers from a file. All or nothing; safe to repeat."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        add_instrument_argument(parser, own="the key of one of the study's own forms")
        super().add_arguments(parser)
        add_answer_options(parser)
        parser.add_argument(
            "--map-visit",
            action="append",
            type=split_pair,
            metavar="NAME=VISIT",
            help="read the file's name for a visit as this visit of the study (repeatable)",
        )

    def handle(self, **options: Any) -> None:
        study, actor = get_study(options["study"]), get_actor(options["by"])
        plan = ResponsePlan(study, instrument=Catalogue(study.pk).require(options["instrument"]))
        access = Access.of_actor(actor, study)
        with progress_bar("Checking") as on_progress:
            data = read_bytes(options["file"])
            plan_responses(plan, data, ReadingOptions.of(options), access=access, on_progress=on_progress)
        self.carry_out(plan, actor, options)
