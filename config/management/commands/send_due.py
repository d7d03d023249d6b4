from typing import Any

from django.conf import settings

from config import tasks
from core.commands import QolectCommand
from surveys.mail.outbox import outbox_in_use
from surveys.models import Message


class Command(QolectCommand):
    help = "Do one round of the background work: due mail, closed windows and waiting jobs. Safe to repeat."

    def handle(self, **options: Any) -> None:
        # Tidying up can raise alerts, whose mail must not wait for the next round.
        closed, mail, jobs = tasks.tidy_up(), tasks.send_mail(), tasks.run_jobs()
        waiting = Message.objects.filter(status=Message.Status.WAITING)
        sent = f"written to {settings.QOLECT_HOME / 'outbox'}" if outbox_in_use() else "sent"
        unsure = f"{count} perhaps sent, " if (count := mail[Message.Status.UNSURE]) else ""
        self.stderr.write(
            f"Messages: {mail[Message.Status.SENT]} {sent}, {unsure}{mail[Message.Status.FAILED]} failed, "
            f"{mail[Message.Status.STOPPED]} stopped, {waiting.count()} waiting. "
            f"Forms closed: {closed}. Jobs run: {jobs}."
        )
        for note in waiting.exclude(note="").values_list("note", flat=True).distinct():
            self.stderr.write(f"To be tried again: {note}")
