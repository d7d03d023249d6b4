from ipaddress import IPv6Address, IPv6Network, ip_address

from django.conf import settings
from django.http import HttpRequest

# This stands for every client whose address cannot be told, as on a Unix socket.
UNKNOWN = "0.0.0.0"


def client_address(request: HttpRequest) -> str:
    """Each of our proxies appends its caller to X-Forwarded-For. The client can forge anything earlier."""
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
    if 0 < settings.PROXIES <= len(forwarded) and (address := _tidied(forwarded[-settings.PROXIES])):
        return address
    return _tidied(request.META.get("REMOTE_ADDR", "")) or UNKNOWN


def _tidied(text: str) -> str | None:
    text = text.strip()
    # Some proxies add the port.
    if text.startswith("["):
        text = text[1:].partition("]")[0]
    elif text.count(":") == 1:
        text = text.partition(":")[0]
    try:
        address = ip_address(text)
    except ValueError:
        return None
    if isinstance(address, IPv6Address):
        # One household has a whole /64 to choose from.
        return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False).network_address)
    return str(address)
