from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand, add_output_option
from core.errors import QolectError
from core.progress import progress_bar
from participants.access import Access
from participants.commands import add_by_option, add_study_argument, get_actor, get_study
from scoring.exports.export import Export
from scoring.exports.options import FORMATS, TABLES, TIMES, read_options

PARAMETERS = ("table", "format", "instrument", "site", "visit", "from", "to", "until", "time")
SWITCHES = ("labels", "not_done", "deidentify")


class Command(QolectCommand):
    help = "Export a study's answers and scores. Every export is audited."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        add = parser.add_argument
        add("--table", choices=TABLES, help="default: forms")
        add("--format", choices=FORMATS, help="default: that of the -o file's extension, or else csv")
        add("--instrument", metavar="KEY", action="append", help="only this instrument; repeatable")
        add("--site", metavar="CODE", action="append", help="only this site; repeatable")
        add("--visit", metavar="CODE", action="append", help="only this visit; repeatable")
        add("--from", metavar="YYYY-MM-DD", help="only from this day on")
        add("--to", metavar="YYYY-MM-DD", help="only up to and including this day")
        add("--labels", action="store_true", help="write each answer's label instead of its code")
        add("--not-done", action="store_true", help="add forms that were due and not done, with the reason")
        add(
            "--deidentify",
            action="store_true",
            help="pseudonyms for codes, study days for dates, no free text",
        )
        add("--until", metavar="VISIT", help="the visit at which QALYs end; default: the last")
        add("--time", choices=TIMES, help="time QALYs by planned days (default) or by the forms' dates")
        add_output_option(parser)
        add_by_option(parser)

    def handle(self, **options: Any) -> None:
        actor, path = get_actor(options["by"]), options["output"]
        access = Access.of_actor(actor, get_study(options["study"]))
        query = {name: options[name] for name in (*PARAMETERS, *SWITCHES) if options[name]}
        if (extension := Path(path or "").suffix.lower().lstrip(".")) in FORMATS:
            query.setdefault("format", extension)
        export = Export(access, read_options(access, query, spell=_flag))
        with self.output(path) as stream, progress_bar("Exporting") as on_progress:
            if stream.isatty() and not export.is_csv:
                raise QolectError(f"A terminal cannot show this format. Add -o {export.file_name}.")
            # Counting costs a query, and a bar would run into rows that go to the same terminal.
            condition = self.stderr.isatty() and not stream.isatty()
            export.write(stream, by=actor, via="command", on_progress=on_progress if condition else None)
        if not export.rows_written:
            self.stderr.write(f"Nothing matches, so the table {export.main_table} has no rows.")
        if extension and not export.file_name.endswith(f".{extension}"):
            self.stderr.write(f"{path} is in the format {export.options.format}, despite its name.")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
