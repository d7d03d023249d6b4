from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.chromium import FLAGS, find_chromium
from tests.browser.lateness import LATE_AUTOFOCUS, delay_styles_and_scripts
from tests.machine import lacking

# As patient as Playwright's actions are. Only a failure waits this long.
expect.set_options(timeout=30_000)


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="module")
def browser(django_db_setup):
    executable = find_chromium() or lacking("Chromium")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright runs an event loop, which Django would take for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        chromium = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def policy_violations():
    """What the content security policy has blocked. Anything left here fails the test."""
    blocked = []
    yield blocked
    assert blocked == []


@pytest.fixture
def new_page(browser, live_server, transactional_db, policy_violations, pytestconfig, monkeypatch):
    """Opens a page in a browser profile of its own. Takes Playwright's context options."""
    contexts, script_errors = [], []
    late = pytestconfig.getoption("--late-pages")
    if late:
        delay_styles_and_scripts(monkeypatch)

    def note_violation(message):
        if "Content Security Policy" in message.text:
            policy_violations.append(f"{message.location['url']}: {message.text}")

    def open_page(**options):
        contexts.append(browser.new_context(base_url=live_server.url, **options))
        contexts[-1].on("console", note_violation)
        if late:
            contexts[-1].add_init_script(LATE_AUTOFOCUS)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: script_errors.append(error))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert script_errors == []


@pytest.fixture
def page(new_page):
    return new_page()
