"""What the two import commands share."""

from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand
from core.errors import QolectError
from core.progress import progress_bar
from participants.audit import Actor
from participants.commands import add_by_option, reason_text
from surveys.actions.importing import store_plan
from surveys.imports.options import add_file_arguments
from surveys.imports.plan import Plan


class ImportCommand(QolectCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        add_file_arguments(parser)
        parser.add_argument(
            "--dry-run", action="store_true", help="say what would change, and change nothing"
        )
        parser.add_argument(
            "--reason",
            type=reason_text,
            default="",
            metavar="TEXT",
            help="why; needed where the file replaces what is recorded",
        )
        add_by_option(parser)

    def carry_out(self, plan: Plan, actor: Actor, options: dict[str, Any]) -> None:
        preview = plan.preview
        preview.require_no_problems("Nothing was imported")
        for line in preview.remarks(in_full=options["dry_run"]):
            self.stderr.write(line)
        lacks_reason = preview.needs_reason and not options["reason"].strip()
        if options["dry_run"]:
            needs = " The changes need --reason." if lacks_reason else ""
            self.stderr.write(f"Dry run, so nothing was stored: {preview.tally(plan.noun)}.{needs}")
            return
        if lacks_reason:
            raise QolectError(
                "Nothing was imported: the file replaces what is recorded. Say why with --reason."
            )
        with progress_bar("Storing") as on_progress:
            store_plan(plan, by=actor, reason=options["reason"], on_progress=on_progress)
        self.stderr.write(f"Imported into {plan.study}: {preview.tally(plan.noun)}.")
