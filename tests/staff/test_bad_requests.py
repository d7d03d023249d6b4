"""Wrong types, unknown items and oversized bodies, sent to every route."""

import html
import re

import pytest
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.factories import form_of, link_of
from tests.staff.world import ask, routes

pytestmark = [pytest.mark.django_db, pytest.mark.slow]

WRONG = {
    "words": "not <what> was asked: \u202e🙂",
    "nul": "a\0b",
    "huge number": "9" * 40,
    "long text": "x" * 6000,
    "last day": "9999-12-31",
    "json": '[{"a": null}]',
}
# A button does not say what its page holds, so the boxes are tried without these.
BUTTONS = re.compile(r"<button.*?>|<input type=\"submit\".*?>")


def every_url(world):
    link = link_of(world.child).path
    steps = ["", "save/", "thanks/", "pedsql_child/", "pedsql_child/1/", "pedsql_child/review/", "eq5d/1/"]
    public = [
        *(link + step for step in steps),
        "/",
        "/m/x",
        "/health",
        f"/api/studies/{world.study.code}/export/",
    ]
    world.records["forms"] = form_of(world.child, "pedsql_child")
    unanswered = [world.url("form_paper", "forms/<int:pk>/")]
    world.records["forms"] = form_of(world.child, "chu9d")
    return [*(world.url(name, route) for name, route in routes().items()), *unanswered, *public]


def names_in(page):
    return set(map(html.unescape, re.findall(r'<(?:input|select|textarea|button)[^>]* name="([^"]+)"', page)))


@pytest.mark.parametrize("kind", [*WRONG, "file"])
def test_a_wrong_value_in_every_box_is_never_a_server_error(world, kind):
    client, failures = world.client("coordinator"), []
    client.raise_request_exception = False
    for url in every_url(world):
        page = ask(client, "get", url)[1]
        for names in {frozenset(names_in(page)), frozenset(names_in(BUTTONS.sub("", page)))}:
            values = {
                name: WRONG.get(kind) or SimpleUploadedFile("x.csv", b"\xff\0")
                for name in {*names, "unknown_item"}
            }
            if ask(client, "post", url, values)[0] >= 500:
                failures.append(("post", url))
        if kind in WRONG:
            query = dict.fromkeys(
                [*names_in(page), *re.findall(r'[?&;](\w+)=[^"]*"', page), "page"], WRONG[kind]
            )
            if any(
                ask(client, "get", url, {name: query[name]})[0] >= 500
                for name in _read_from_addresses(page, query)
            ):
                failures.append(("get", url))
    assert failures == []


def _read_from_addresses(page, names):
    return [name for name in names if re.search(rf"[?&;]{name}=", page) or name in ("q", "code")]


def test_a_refused_form_answers_400(world):
    client = world.client("coordinator")
    for name in (
        "enrol",
        "form_correct",
        "visit_move",
        "staff_add",
        "import",
        "wording_load",
        "export",
        "tokens",
    ):
        assert (
            ask(client, "post", world.url(name, routes()[name]), {"table": "x", "unknown_item": "1"})[0]
            == 400
        ), name


def test_an_oversized_body_is_refused_by_every_route(world):
    client = world.client("coordinator")
    # As in use, where the check for cross-site requests reads the body before any page does.
    client.handler.enforce_csrf_checks = True
    client.get("/admin/")
    body = "a=" + "x" * (settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
    statuses = {
        url: ask(client, "post", url, body, content_type="application/x-www-form-urlencoded")[0]
        for url in every_url(world)
    }
    assert {url: status for url, status in statuses.items() if not 400 <= status < 500} == {}
