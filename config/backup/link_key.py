"""Participants' links work only under the key that they were made with, which is not in the database."""

import os
import shlex

from django.conf import settings
from django.utils import timezone

from config.backup.archive import Reader
from config.keys import replace_key
from core.errors import QolectError


def require_adoptable(backup: Reader) -> None:
    """A key in the environment wins over the file, and only the operator can change it."""
    key = backup.manifest.link_key
    pinned_by = next((name for name in ("LINK_KEY", "SECRET_KEY") if os.environ.get(name)), None)
    # The file would lose any space around the key.
    if key != settings.LINK_KEY and (pinned_by or key != key.strip()):
        raise QolectError(
            f"Nothing was restored: {pinned_by or 'QOLECT_HOME'} gives another link key than the backup's, "
            "so no participant's link would work. Set LINK_KEY, for this command and for every web and "
            "worker process, to what this prints:\n"
            f"  qolect restore {shlex.quote(backup.name)} --print-link-key"
        )


def adopt(key: str) -> None:
    """The key that it replaces is kept, as another database may have links under it."""
    if key != settings.LINK_KEY:
        file = settings.QOLECT_HOME / "link-key"
        replace_key(file.with_name(f"link-key.until-{timezone.now():%Y%m%dT%H%M%S}"), settings.LINK_KEY)
        replace_key(file, key)
