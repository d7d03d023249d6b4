from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandParser
from django.db import transaction

from accounts.actions import two_step
from accounts.actions.passwords import issue_reset_path, lift_lock_out
from core.addresses import absolute_url
from core.commands import QolectCommand
from core.errors import QolectError
from participants.commands import add_by_option, get_actor, reason_text


class Command(QolectCommand):
    help = "Let a member of staff back in: lift their lock-out, and deal with a lost password or phone."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username", metavar="USERNAME")
        parser.add_argument(
            "--password", action="store_true", help="print a link at which they choose a new password"
        )
        parser.add_argument(
            "--two-step", action="store_true", help="remove their authenticator app and recovery codes"
        )
        parser.add_argument(
            "--reason", type=reason_text, default="", metavar="TEXT", help="why; needed with --two-step"
        )
        add_by_option(parser)

    def handle(self, *, username: str, reason: str, **options: Any) -> None:
        user = User.objects.filter(username=username, is_active=True, is_staff=True).first()
        if user is None:
            raise QolectError(f"There is no active staff account {username!r}.")
        if options["two_step"] and not reason.strip():
            raise QolectError("Give --reason with --two-step. It goes on the audit trail.")
        by = get_actor(options["by"])
        with transaction.atomic():
            lifted = lift_lock_out(user, by=by)
            if options["two_step"]:
                two_step.reset(user, reason=reason, by=by)
            path = issue_reset_path(user, by=by) if options["password"] else None
        self.stderr.write(f"The lock-out of {user} is lifted." if lifted else f"{user} is not locked out.")
        if options["two_step"]:
            self.stderr.write("Their app, recovery codes and tokens no longer work, and they are signed out.")
        if path:
            self.stderr.write("Give this link to them and nobody else. It works once, within an hour.")
            self.stdout.write(absolute_url(path))
