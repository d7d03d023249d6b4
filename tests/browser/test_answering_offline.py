"""Stories in which the network, or a second device, gets in the way."""

from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from participants.models import Visit
from surveys.actions.links import replace_link
from tests.browser.participant import choose, expect_saved, go_on, option
from tests.factories import (
    TESTER,
    answer_online,
    every_item,
    form_of,
    link_of,
    make_participant,
    make_study,
    start_online,
)

pytestmark = pytest.mark.one_database

NO_STORAGE = "Object.defineProperty(window, 'localStorage', {get() { throw new Error('blocked'); }})"


@pytest.fixture
def adult(study):
    return make_participant(study, age=40)


def open_part_five(page, adult):
    page.goto(f"{link_of(adult).path}sf36/5/")


def choose_offline(page, item, code):
    page.context.set_offline(True)
    choose(page, "sf36", item, code)
    expect(page.locator(f"[data-item={item}]")).to_contain_text("Waiting to send")


def close_and_reconnect(page):
    """Returns a new tab of the same browser."""
    context = page.context
    page.close()
    context.set_offline(False)
    return context.new_page()


def answers(adult):
    return form_of(adult, "sf36").answers


@pytest.mark.parametrize("storage_blocked", [False, True])
def test_the_network_drops_in_the_middle_and_returns(adult, page, storage_blocked):
    if storage_blocked:
        page.add_init_script(NO_STORAGE)
    open_part_five(page, adult)
    choose(page, "sf36", "q5a", 1)
    expect_saved(page, "q5a")
    for item, code in (("q5b", 1), ("q5b", 2), ("q5c", 1)):
        choose_offline(page, item, code)
    page.get_by_role("button", name="Next").click()
    expect(page.get_by_role("alert")).to_contain_text("There is no connection")
    assert answers(adult) == {"q5a": 1}

    page.context.set_offline(False)
    expect(page.get_by_text("Part 6 of 11")).to_be_visible()
    expect(page.get_by_text("There is no connection")).to_have_count(0)
    assert answers(adult) == {"q5a": 1, "q5b": 2, "q5c": 1}


def test_the_server_is_away_and_then_its_reply_is_lost(adult, page):
    lost = []

    def lose_the_reply(route):
        lost.append(route.fetch())
        route.abort()

    open_part_five(page, adult)
    page.route("**/save/", lambda route: route.fulfill(status=502))
    choose(page, "sf36", "q5a", 1)
    expect(page.get_by_text("Waiting to send")).to_be_visible()
    page.route("**/save/", lose_the_reply)
    page.wait_for_event("requestfailed", lambda _request: bool(lost))
    assert answers(adult) == {"q5a": 1}
    choose(page, "sf36", "q5a", 2)
    page.unroute_all(behavior="wait")
    expect(page.get_by_text("Saved")).to_be_visible()
    assert answers(adult) == {"q5a": 2}


def test_a_tab_closed_while_offline_sends_its_answer_from_the_next_link(adult, page):
    open_part_five(page, adult)
    choose_offline(page, "q5b", 2)
    page = close_and_reconnect(page)
    page.goto(replace_link(link_of(adult), by=TESTER).path)
    go_on(page)
    assert answers(adult) == {"q5b": 2}
    assert page.evaluate("localStorage.length") == 0


def test_the_review_shows_an_answer_that_arrives_while_it_is_open(adult, page):
    open_part_five(page, adult)
    choose_offline(page, "q5b", 2)
    page = close_and_reconnect(page)
    page.goto(f"{link_of(adult).path}sf36/review/")
    expect(page.get_by_text("Not answered")).to_have_count(35)


def test_an_offline_answer_gives_way_to_a_newer_one_and_says_so(adult, page):
    open_part_five(page, adult)
    choose_offline(page, "q5a", 1)
    choose_offline(page, "q5b", 1)
    page.get_by_role("button", name="Next").click()
    start_online(form_of(adult, "sf36"), {"q5a": 2})

    page.context.set_offline(False)
    expect(page.get_by_role("alert")).to_contain_text("so we kept that answer")
    expect(option(page, "sf36", "q5a", 2)).to_be_checked()
    assert answers(adult) == {"q5a": 2, "q5b": 1}


def test_in_a_stale_tab_a_new_choice_counts_and_an_old_one_does_not(adult, page):
    form = start_online(form_of(adult, "sf36"), {"q5a": 1, "q5c": 1})
    page.clock.set_fixed_time(timezone.now())  # the choice stays new, however slow this machine is
    open_part_five(page, adult)
    start_online(form, {"q5a": 2, "q5b": 2})
    choose(page, "sf36", "q5b", 1)
    expect_saved(page, "q5b")
    go_on(page)
    assert answers(adult) == {"q5a": 2, "q5b": 1, "q5c": 1}


def test_an_answer_that_arrives_after_the_form_was_sent_is_not_dropped_in_silence(adult, page):
    open_part_five(page, adult)
    choose_offline(page, "q5a", 2)
    answer_online(form_of(adult, "sf36"), every_item("sf36", 1))
    page.context.set_offline(False)
    expect(page.get_by_role("alert")).to_contain_text("so it was not added")
    assert answers(adult) == every_item("sf36", 1)


def test_nor_is_one_that_arrives_after_the_window_closed(adult, page):
    open_part_five(page, adult)
    choose_offline(page, "q5a", 2)
    page = close_and_reconnect(page)
    yesterday = adult.today() - timedelta(days=1)
    Visit.objects.update(opens=yesterday, closes=yesterday)
    page.goto(link_of(adult).path)
    expect(page.get_by_role("alert")).to_contain_text("so it was not added")


def test_a_signal_that_fades_unnoticed_before_next_leads_to_no_error_page(page):
    child = make_participant(make_study(forms=["chu9d"]), age=9)
    page.goto(f"{link_of(child).path}chu9d/1/")
    choose(page, "chu9d", "worried", 2)
    expect_saved(page, "worried")
    page.route("**/f/**", lambda route: route.abort())
    page.wait_for_timeout(2100)

    page.get_by_role("button", name="Next").click()

    expect(page.get_by_text("There is no connection just now")).to_be_visible()
    page.unroute("**/f/**")
    page.wait_for_url("**/chu9d/2/")
