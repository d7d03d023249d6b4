import gc
import os
import sys
from pathlib import Path

from core.version import __version__


def main() -> None:
    if sys.argv[1:] in (["--version"], ["version"]):  # Django would give its own
        sys.stdout.write(f"Qolect {__version__}\n")
        return
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    try:
        from django.core.exceptions import ImproperlyConfigured
        from django.core.management import execute_from_command_line
    except ImportError:
        _restart_in_project_environment()
    else:
        try:
            execute_from_command_line(sys.argv)
        except ImproperlyConfigured as error:
            sys.exit(str(error))
        gc.freeze()  # or Python would search all of Django for cycles before it exits


def _restart_in_project_environment() -> None:
    """Let `python manage.py` work in a clone whose .venv has not been activated."""
    environment = Path(__file__).resolve().parent.parent / ".venv"
    python = environment / "bin" / "python"
    if not python.exists() or Path(sys.prefix) == environment:
        sys.exit("Django is not installed. Run scripts/setup first.")
    os.execv(python, [str(python), *sys.argv])
