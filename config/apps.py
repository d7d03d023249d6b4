from django.apps import AppConfig


class QolectConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        from config import scheduler
        from jobs.signals import work_queued

        work_queued.connect(scheduler.wake)
