import signal
import socket
import sys
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.core.wsgi import get_wsgi_application
from waitress.server import create_server

from accounts.actions.accounts import staff_exists
from accounts.password_links import first_account_path
from config.key_check import key_problem, key_seems_right
from config.scheduler import start_local_scheduler
from core.addresses import absolute_url, remember_address
from core.commands import QolectCommand, migrate
from core.errors import QolectError

LOOPBACK = "127.0.0.1"
THREADS = 6  # with the scheduler's, few enough to leave some of the PostgreSQL pool for exports' readers
CONNECTIONS = 600  # each browser keeps several open, and a school class would use up waitress's 100


class Command(QolectCommand):
    help = "Migrate the database and serve Qolect. Without REDIS_URL, also send mail and run background jobs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, metavar="N")
        parser.add_argument(
            "--host", default=LOOPBACK, help="the address to listen on (default: this machine only)"
        )

    def prepare_database(self) -> None:
        migrate()

    def handle(self, *, host: str, port: int, **options: Any) -> None:
        if host not in (LOOPBACK, "localhost") and not settings.SITE_URL:
            raise QolectError("To serve other machines, set SITE_URL to the address that people will use.")
        listener = _listen(host, port)
        remember_address(f"http://{LOOPBACK}:{listener.getsockname()[1]}")
        server = create_server(
            get_wsgi_application(),
            sockets=[listener],
            threads=THREADS,
            ident="",
            # An https address means that a proxy in front of us ends TLS.
            url_scheme="https" if settings.SITE_URL.startswith("https:") else "http",
            # Django decides whether to believe them, by QOLECT_PROXIES.
            clear_untrusted_proxy_headers=False,
            connection_limit=CONNECTIONS,
            asyncore_use_poll=True,
        )
        # The links that people already hold go on working under any key, so this is no reason to stop.
        if not key_seems_right():
            self.stderr.write(key_problem())
        start_local_scheduler()
        if not staff_exists():
            self.stdout.write(f"Create the first account: {absolute_url(first_account_path())}")
            self.stdout.flush()
        self.stderr.write(f"Qolect is running at {absolute_url('/')} (Ctrl-C stops it).")
        # Waitress lets running requests finish on SystemExit.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        server.run()


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port))
    except (OSError, OverflowError) as error:
        raise QolectError(
            f"Cannot listen on {host}, port {port}: {error}. Choose another with --port."
        ) from None
