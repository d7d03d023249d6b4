"""Brings out tests that act on a page before it is ready, which otherwise fail only now and then."""

import time

from django.core.servers.basehttp import ServerHandler

DELAYS = {".css": 0.3, ".js": 0.6}
# Browsers grant `autofocus` when they next draw, which can be after the page has loaded.
LATE_AUTOFOCUS = """
addEventListener("load", () => {
    const box = document.querySelector("[autofocus]");
    box?.blur();
    setTimeout(() => document.activeElement === document.body && box?.focus(), 300);
});
"""


def delay_styles_and_scripts(monkeypatch):
    run = ServerHandler.run

    def run_late(handler, application):
        path = handler.base_env["PATH_INFO"]
        time.sleep(sum(delay for suffix, delay in DELAYS.items() if path.endswith(suffix)))
        run(handler, application)

    monkeypatch.setattr(ServerHandler, "run", run_late)
