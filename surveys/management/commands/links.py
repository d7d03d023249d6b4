import csv
from codecs import getwriter
from typing import Any

from django.core.management import CommandParser

from core.commands import QolectCommand, add_output_option
from core.files.cells import guard_text
from participants.access import Access
from participants.commands import add_by_option, add_study_argument, get_actor, get_study
from participants.roles import Can
from surveys.actions.links import note_listed
from surveys.link_state import LinkState, link_state
from surveys.models import Link
from surveys.online_forms import online_forms


class Command(QolectCommand):
    help = "List, as CSV, the private links of the visits that are open today."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        add_output_option(parser)
        add_by_option(parser)

    def handle(self, **options: Any) -> None:
        study, by = get_study(options["study"]), get_actor(options["by"])
        access = Access.of_actor(by, study)
        access.require(Can.ENTER)
        links = (
            Link.objects.filter(access.at_sites(Link.site_path), visit__participant__study=study)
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
            note_listed(study, count=len(rows), by=by)
            writer = csv.writer(getwriter("utf-8")(stream), lineterminator="\n")
            writer.writerow(["participant", "visit", "respondent", "url"])
            for participant, visit, respondent, url in rows:
                writer.writerow([guard_text(participant), guard_text(visit), respondent, url])
