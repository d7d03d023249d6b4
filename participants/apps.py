from django.apps import AppConfig
from django.db.models.signals import post_migrate


class ParticipantsConfig(AppConfig):
    name = "participants"

    def ready(self) -> None:
        from django.contrib.auth import signals

        from participants import audit_triggers, sign_ins

        post_migrate.connect(audit_triggers.install, sender=self)
        signals.user_logged_in.connect(sign_ins.record_sign_in)
        signals.user_logged_out.connect(sign_ins.record_sign_out)
        signals.user_login_failed.connect(sign_ins.record_failure)
