"""With `REDIS_URL` set: `celery -A config worker` and `celery -A config beat`.

A task carries no data. It only tells a worker to look in the database, so losing one loses nothing.
"""

import os

from celery import Celery
from django.conf import settings
from django.utils.module_loading import import_string

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

TASKS = ("send_mail", "tidy_up", "run_jobs")

if not settings.REDIS_URL:
    raise SystemExit("Celery needs REDIS_URL. Without it, the command serve does the background work itself.")

app = Celery("qolect")
app.conf.update(
    broker_url=settings.REDIS_URL,
    broker_connection_max_retries=None,
    broker_transport_options={"socket_connect_timeout": 2, "socket_timeout": 10},
    task_ignore_result=True,
    worker_concurrency=4,
    # Our own handler keeps links and addresses out of the log.
    worker_hijack_root_logger=False,
    worker_prefetch_multiplier=1,
    # Beat needs no file: it has nothing to remember.
    beat_scheduler="celery.beat:Scheduler",
    beat_schedule={
        name: {
            "task": "qolect.round",
            "args": [name],
            "schedule": settings.ROUND_SECONDS,
            "options": {"expires": max(60, 2 * settings.ROUND_SECONDS)},
        }
        for name in TASKS
    },
)


@app.task(name="qolect.round")
def run_task(name: str) -> None:
    # Celery imports this module before Django has loaded its models.
    import_string(f"config.tasks.{name}")()


def enqueue(name: str) -> None:
    """Fails at once if Redis is away, as somebody's request is waiting."""
    options = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 1}
    with app.connection_for_write(transport_options=options) as connection:
        run_task.apply_async((name,), producer=app.amqp.Producer(connection), retry=False)
