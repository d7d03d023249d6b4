import csv
from codecs import getwriter
from typing import Any

from django.core.management import CommandParser

from participants.commands import QolectCommand, add_output_option, add_study_argument, get_study
from surveys.files.cells import guard_text
from surveys.link_state import LinkState, link_state
from surveys.models import Link


class Command(QolectCommand):
    help = "List, as CSV, the private links of the visits that are open today."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        add_output_option(parser)

    def handle(self, **options: Any) -> None:
        links = (
            Link.objects.filter(visit__participant__study=get_study(options["study"]))
            .with_forms()
            .select_related("visit__participant__study", "visit__timepoint")
            .order_by("visit__participant__code", "visit__due", "-respondent")
        )
        with self.output(options["output"]) as stream:
            writer = csv.writer(getwriter("utf-8")(stream), lineterminator="\n")
            writer.writerow(["participant", "visit", "respondent", "url"])
            for link in links.iterator():
                if link_state(link) == LinkState.OPEN:
                    codes = map(guard_text, (link.participant.code, link.visit.timepoint.code))
                    writer.writerow([*codes, link.respondent, link.url])
