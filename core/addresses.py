from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest

DEFAULT_ADDRESS = "http://127.0.0.1:8000"


def absolute_url(path: str, request: HttpRequest | None = None) -> str:
    """Use `SITE_URL` or, without it, the request's host or the address that `serve` last used."""
    if settings.SITE_URL:
        return f"{settings.SITE_URL}{path}"
    if request:
        return request.build_absolute_uri(path)
    return _last_served() + path


def remember_address(address: str) -> None:
    (settings.QOLECT_HOME / "address").write_text(address)


def _last_served() -> str:
    try:
        return str((settings.QOLECT_HOME / "address").read_text().strip())
    except FileNotFoundError:
        return DEFAULT_ADDRESS


def opens_only_here(url: str) -> bool:
    return urlsplit(url).hostname in ("127.0.0.1", "localhost", "::1")
