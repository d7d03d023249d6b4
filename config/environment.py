"""Reads settings strictly: a mistyped one must not quietly turn a protection off. Empty means unset."""

import os
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

_YES, _NO = ("1", "true", "yes", "on"), ("", "0", "false", "no", "off")


def switch(name: str) -> bool:
    value = os.environ.get(name, "").strip().lower()
    if value not in _YES + _NO:
        raise ImproperlyConfigured(f"{name} must be 1 or 0, not {value!r}.")
    return value in _YES


def whole_number(name: str, *, default: int, least: int, most: int) -> int:
    value = os.environ.get(name, "").strip() or str(default)
    if not (value.isdecimal() and least <= int(value) <= most):
        raise ImproperlyConfigured(f"{name} must be a whole number from {least} to {most}, not {value!r}.")
    return int(value)


def site_url() -> str:
    value = os.environ.get("SITE_URL", "").strip().rstrip("/").lower()
    parts = urlsplit(value)
    is_origin = parts.scheme in ("http", "https") and value == f"{parts.scheme}://{parts.netloc}"
    if value and not (is_origin and parts.hostname):
        raise ImproperlyConfigured("SITE_URL must look like https://qolect.example.org, with no path.")
    return value
