"""Programs that use `scoring.engine` import its error from here."""

from core.errors import QolectError

__all__ = ["QolectError"]
