import csv
from codecs import getwriter
from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand, add_output_option
from core.files.cells import guard_text
from participants.commands import add_study_argument, get_study
from surveys.link_state import LinkState, link_state
from surveys.models import Link
from surveys.online_forms import online_forms


class Command(QolectCommand):
    help = "List, as CSV, the private links of the visits that are open today."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        add_output_option(parser)

    def handle(self, **options: Any) -> None:
        links = (
            Link.objects.filter(visit__participant__study=get_study(options["study"]))
            .with_forms(online_forms())
            .select_related("visit__participant__study", "visit__timepoint")
            .order_by("visit__due", "visit", "-respondent")
        )
        rows = [
            (link.participant.code, link.visit.timepoint.code, link.respondent, link.url)
            for link in links.iterator()
            if link_state(link) == LinkState.OPEN
        ]
        rows.sort(key=lambda row: row[0])  # here, as each database has its own idea of order
        with self.output(options["output"]) as stream:
            writer = csv.writer(getwriter("utf-8")(stream), lineterminator="\n")
            writer.writerow(["participant", "visit", "respondent", "url"])
            for participant, visit, respondent, url in rows:
                writer.writerow([guard_text(participant), guard_text(visit), respondent, url])
