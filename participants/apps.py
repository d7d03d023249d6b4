from django.apps import AppConfig
from django.db.models.signals import post_migrate


class ParticipantsConfig(AppConfig):
    name = "participants"

    def ready(self) -> None:
        from participants import audit_triggers

        post_migrate.connect(audit_triggers.install, sender=self)
