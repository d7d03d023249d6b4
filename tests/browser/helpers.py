from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.factories import PASSWORD

WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]


def sign_in(page, user, password=PASSWORD):
    page.goto("/admin/login/")
    page.locator("[name=username]").fill(str(user))
    page.locator("[name=password]").fill(password)
    page.locator("[type=submit]").click()
    page.wait_for_url("**/admin/")


def follow(page, *names):
    """Click each link in turn. A page can be used before its styles and scripts arrive, so wait for them."""
    for name in names:
        with page.expect_navigation():
            page.get_by_role("link", name=name, exact=True).first.click()


def type_into(box, keys):
    """Type without clicking first. The page must give the focus, which it may do after it has loaded."""
    expect(box).to_be_focused()
    box.page.keyboard.type(keys)


def assert_accessible(page):
    page.wait_for_load_state()
    results = Axe().run(page, options={"runOnly": {"type": "tag", "values": WCAG_22_AA}})
    assert results.violations_count == 0, results.generate_report()


def assert_no_sideways_scroll(page):
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
