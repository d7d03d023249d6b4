"""The examples in the docs, so that tests run what operators copy."""

import re
from textwrap import dedent

from tests.installation import ROOT


def example(page, containing):
    blocks = re.findall(r"^ *```\w+\n(.*?)^ *```", (ROOT / "docs" / page).read_text(), re.M | re.S)
    (block,) = (each for each in blocks if containing in each)
    return dedent(block)


def nginx_site(port, upstream, tls):
    """The documented site, on loopback and without its redirect from port 80."""
    site = re.sub(r"server \{\n    listen 80;.*?\n\}", "", example("deploying.md", "proxy_pass"), flags=re.S)
    for documented, ours in {
        "127.0.0.1:8000": f"127.0.0.1:{upstream}",
        "listen 443": f"listen 127.0.0.1:{port}",
        "/etc/ssl/qolect/fullchain.pem": tls[0],
        "/etc/ssl/qolect/privkey.pem": tls[1],
        "/var/log/nginx/qolect.log": "qolect.log",
    }.items():
        assert documented in site
        site = site.replace(documented, str(ours))
    return site
