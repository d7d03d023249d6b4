"""Where Qolect's own files are, in a clone and once installed."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# The wheel holds templates/ and static/ inside this package, as they are no packages themselves.
_IS_INSTALLED = (_PACKAGE / "templates").is_dir()
ASSETS = _PACKAGE if _IS_INSTALLED else _PACKAGE.parent


def home_folder() -> Path:
    default = Path("~/.qolect") if _IS_INSTALLED else _PACKAGE.parent / "var"
    return Path(os.environ.get("QOLECT_HOME") or default).expanduser().resolve()
