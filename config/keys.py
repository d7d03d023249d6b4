"""Secrets in files that are readable by their owner alone, and never seen half written."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def stored_key(path: Path) -> str:
    """The secret in this file, generated on first use."""
    if not path.exists():
        # Linking a finished file into place gives processes that start together the same key.
        with _draft(path, secrets.token_urlsafe(48)) as draft, suppress(FileExistsError):
            path.hardlink_to(draft)
    return path.read_text().strip()


def replace_key(path: Path, key: str) -> None:
    with _draft(path, key) as draft:
        draft.replace(path)


@contextmanager
def _draft(path: Path, key: str) -> Iterator[Path]:
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "w") as file:
            file.write(key)
            file.flush()
            os.fsync(descriptor)
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)
