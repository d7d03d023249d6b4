"""gunicorn --config python:config.gunicorn. Its own options, such as --workers and --bind, win over these."""

import os

from config.logs import LOGGING

wsgi_app = "config.wsgi:application"
bind = "127.0.0.1:8000"
workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
# With threads, a long download holds up nobody else and is not taken for a worker that hangs.
worker_class = "gthread"
threads = 4
# This is gunicorn's highest, which lets the application explain an address that is too long.
limit_request_line = 8190
# Nothing uses it, and it needs a home folder to write in.
control_socket_disable = True

# gunicorn quotes the path of a request, which may be a participant's link. So there is no access log,
# and its errors go through the application's own handler.
logconfig_dict = LOGGING | {
    "loggers": {
        "gunicorn.error": {"level": "INFO", "handlers": [], "propagate": True},
        "gunicorn.access": {"level": "WARNING", "handlers": [], "propagate": False},
    }
}
