"""One clinic tablet goes from a parent, by way of the nurse, to a child."""

import pytest
from playwright.sync_api import expect

from tests.browser.helpers import assert_accessible, sign_in
from tests.browser.participant import choose, expect_saved, go_on
from tests.factories import form_of, link_of, make_participant, make_staff, make_study

HAND_BACK = "Please hand this device back"


@pytest.fixture
def child(transactional_db):
    return make_participant(make_study(forms=["pedsql_parent", "chu9d"]), age=9)


@pytest.fixture
def nurse(child):
    return make_staff(child.study, "site", sites=["north"])


def lend(page, link):
    page.goto(f"/admin/links/{link.pk}/qr/")
    with page.expect_navigation():
        page.get_by_role("button", name="Sign out and hand over").click()


@pytest.fixture
def tablet(page, child, nurse):
    """The parent has it, and has answered one question."""
    page.clock.install()
    sign_in(page, nurse)
    lend(page, link_of(child, "parent"))
    go_on(page)
    go_on(page)
    choose(page, "pedsql_parent", "physical1", 3)
    expect_saved(page, "physical1")
    return page


def test_back_shows_the_child_nothing_and_no_unsent_answer_is_lost(tablet, child, nurse):
    tablet.route("**/save/", lambda route: route.abort())
    choose(tablet, "pedsql_parent", "physical2", 4)
    expect(tablet.locator("[data-item=physical2] .state")).to_have_text("Waiting to send")
    with tablet.expect_response("**/unsent/"):
        sign_in(tablet, nurse)
    tablet.wait_for_function("() => localStorage.length === 0")
    tablet.unroute("**/save/")
    lend(tablet, link_of(child))

    ended = 0
    while tablet.go_back() and tablet.url != "about:blank":
        assert not [
            who for who in ("parent", "self") if link_of(child, who).token in tablet.url + tablet.content()
        ]
        if "/f/" in tablet.url:
            expect(tablet.get_by_role("heading", name=HAND_BACK)).to_be_visible()
            ended += 1
        else:
            assert "/admin/login/" in tablet.url
        expect(tablet.get_by_role("radio")).to_have_count(0)
    assert ended == 3
    assert form_of(child, "pedsql_parent").answers == {"physical1": 3, "physical2": 4}


@pytest.mark.parametrize("why", ["staff sign in in another tab", "idle", "kept in memory"])
def test_a_page_left_open_takes_its_answers_off_the_screen(tablet, nurse, why):
    if why == "idle":
        tablet.clock.fast_forward("09:00")
        choose(tablet, "pedsql_parent", "physical2", 4)
        tablet.clock.fast_forward("09:00")
        expect(tablet.locator(":checked")).to_have_count(2)
        tablet.clock.fast_forward("01:01")
    elif why == "kept in memory":
        tablet.evaluate("dispatchEvent(new PageTransitionEvent('pagehide', {persisted: true}))")
    else:
        sign_in(tablet.context.new_page(), nurse)
    expect(tablet.get_by_role("heading", name=HAND_BACK)).to_be_visible()
    expect(tablet.get_by_role("radio")).to_have_count(0)
    assert_accessible(tablet)


def test_a_staff_page_kept_in_memory_is_covered_until_its_session_is_confirmed(page, nurse):
    sign_in(page, nurse)
    page.wait_for_load_state()
    page.evaluate("dispatchEvent(new PageTransitionEvent('pagehide', {persisted: true}))")
    expect(page.locator("#signed-out")).to_be_visible()
    page.evaluate("dispatchEvent(new PageTransitionEvent('pageshow', {persisted: true}))")
    expect(page.locator("#signed-out")).to_be_hidden()
