from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import transaction
from django.urls import reverse

from core.addresses import absolute_url
from core.commands import QolectCommand, migrate
from participants.audit import Actor
from participants.models import Study
from studies.demo.study import CODE, create_study, populate
from studies.demo.tour import USERNAME, demo_links, demo_password
from surveys.actions.wording import load_wording_files


class Command(QolectCommand):
    help = "Create the study DEMO if it is absent, and print a staff login and three participants' links."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--wording", metavar="DIR", type=Path, help="load your questionnaire documents")

    def prepare_database(self) -> None:
        migrate()

    @transaction.atomic
    def handle(self, **options: Any) -> None:
        existing = Study.objects.filter(code__iexact=CODE).first()
        study = existing or create_study()
        if options["wording"]:
            for message in load_wording_files(study, [Path(options["wording"])], by=Actor.shell_user()):
                self.stderr.write(message)
        if not existing:
            self.stderr.write("Creating the study DEMO, with invented participants and answers.")
            populate(study)
        lines = {
            "Staff": absolute_url(reverse("admin:index")),
            "  Username": USERNAME,
            "  Password": demo_password(study) or f"(changed; set another with: changepassword {USERNAME})",
        }
        lines |= {f"{label}'s link": link.url for label, link in demo_links(study).items()}
        for label, value in lines.items():
            self.stdout.write(f"{label + ':':<15}{value}")
