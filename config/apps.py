from django.apps import AppConfig


class QolectConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        from config import scheduler
        from participants.jobs.starting import job_started
        from surveys.actions.messages import staff_mail_queued

        job_started.connect(scheduler.hurry_jobs)
        staff_mail_queued.connect(scheduler.hurry_mail)
