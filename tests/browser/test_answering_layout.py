"""How the participant's pages look and weigh."""

import gzip

import pytest
from playwright.sync_api import expect

from surveys.actions.links import revoke_link
from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll
from tests.browser.participant import choose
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
from tests.surveys.answering.plain import add_wording

pytestmark = pytest.mark.one_database

# At 200% zoom, a window of 1280 pixels lays its page out in 640.
NARROW, ZOOMED, WIDE = 320, 640, 1280
A_VOICE = "speechSynthesis.getVoices = () => [{lang: 'en-GB', localService: true}]"


def set_width(page, width):
    page.set_viewport_size({"width": width, "height": 720})


def check_at_each_width(page):
    for width in (NARROW, ZOOMED, WIDE):
        set_width(page, width)
        assert_no_sideways_scroll(page)
        if width != ZOOMED:
            assert_accessible(page)


def boxes(locator):
    return locator.evaluate_all("all => all.map(each => each.getBoundingClientRect().toJSON())")


def test_every_kind_of_page_is_accessible_and_fits(study, page):
    study.name = "The " + "very" * 12 + "long study"
    study.save()
    add_wording(study, "pedsql_parent", language="ar", stem="سؤال للتجربة", notice="©")
    child, finished = make_participant(study, age=8, language="ar"), make_participant(study, age=8)
    start_online(form_of(child, "chu9d"), {"worried": 2})
    for instrument in ("pedsql_child", "chu9d"):
        answer_online(form_of(finished, instrument), every_item(instrument, 1))
    answer_online(form_of(child, "pedsql_child"), every_item("pedsql_child", 1))
    revoked = link_of(finished, "parent")
    revoke_link(revoked, by=TESTER)
    childs, adults = link_of(child).path, link_of(make_participant(study, age=40)).path
    page.add_init_script(A_VOICE)
    for url in (
        *(childs + step for step in ("", "thanks/", "chu9d/1/", "chu9d/2/?missing=1", "chu9d/review/")),
        f"{link_of(child, 'parent').path}pedsql_parent/2/",
        f"{link_of(finished).path}thanks/",
        f"{link_of(finished).path}?late=1",
        revoked.path,
        f"{adults}d15/1/",
        f"{adults}sf36/9/?missing=1",
    ):
        page.goto(url)
        check_at_each_width(page)

    page.context.set_offline(True)
    choose(page, "sf36", "q9a", 1)
    expect(page.get_by_text("There is no connection")).to_be_visible()
    check_at_each_width(page)


def test_options_are_equally_large_and_a_block_is_a_grid_only_where_it_is_wide(study, page):
    path = link_of(make_participant(study, age=40)).path
    for step, width, rows in (("d15/1/", NARROW, 5), ("sf36/9/", NARROW, 6), ("sf36/9/", WIDE, 1)):
        set_width(page, width)
        page.goto(path + step)
        options = boxes(page.get_by_role("group").first.locator(".option"))
        assert len({(round(box["width"]), round(box["height"])) for box in options}) == 1
        assert options[0]["height"] >= 48
        assert len({box["top"] for box in options}) == rows
        assert options == sorted(options, key=lambda box: (box["top"], box["left"]))
    assert [round(box["left"]) for box in boxes(page.locator(".columns span"))] == [
        round(box["left"]) for box in options
    ]


def test_right_to_left_wording_turns_the_page_round(study, page):
    add_wording(study, "pedsql_parent", language="ar")
    page.goto(f"{link_of(make_participant(study, age=9, language='ar'), 'parent').path}pedsql_parent/2/")
    set_width(page, NARROW)
    [radio, label] = boxes(page.locator(".option").first.locator("> *"))
    [forward, back] = boxes(page.locator(".actions button"))
    assert radio["left"] > label["left"]
    assert back["left"] > forward["left"]


def test_children_get_larger_type(study, page):
    path, sizes = link_of(make_participant(study)).path, []
    for instrument in ("chu9d", "d15"):
        page.goto(f"{path}{instrument}/1/")
        sizes.append(
            page.locator(".option").first.evaluate("each => parseFloat(getComputedStyle(each).fontSize)")
        )
    assert sizes[0] > sizes[1] >= 16


def test_a_first_page_weighs_under_50_kb_and_asks_no_other_host(study, page, live_server):
    responses = []
    page.on("response", lambda response: responses.append(response))
    link = link_of(make_participant(study, age=8))
    page.goto(link.path, wait_until="networkidle")
    assert {response.request.resource_type for response in responses} >= {"document", "stylesheet", "script"}
    assert all(response.ok and response.url.startswith(live_server.url) for response in responses)
    assert not any(link.token in response.request.all_headers().get("referer", "") for response in responses)
    assert sum(len(gzip.compress(response.body())) for response in responses) < 50_000


@pytest.mark.parametrize("by_touch", [True, False])
def test_a_double_tap_on_next_chooses_nothing_on_the_page_that_follows(new_page, by_touch):
    child = make_participant(make_study(forms=["chu9d"]), age=9)
    page = new_page(viewport={"width": 360, "height": 900}, has_touch=by_touch, is_mobile=by_touch)
    page.goto(f"{link_of(child).path}chu9d/1/")
    if by_touch:
        # Held at the moment of a second tap, however slow this machine is.
        page.evaluate("document.querySelector('main').style.animationName = 'none'")
        page.evaluate("""() => {
            const main = document.querySelector('main');
            main.style.animationName = '';
            main.getAnimations().forEach((each) => { each.pause(); each.currentTime = 300; });
        }""")
    box = page.locator(".option").last.bounding_box()

    def press(count):
        if by_touch:
            page.touchscreen.tap(box["x"] + 60, box["y"] + 20)
        else:
            page.mouse.move(box["x"] + 60, box["y"] + 20)
            page.mouse.down(click_count=count)
            page.mouse.up(click_count=count)

    press(2)
    page.evaluate("document.getAnimations().forEach((each) => each.finish())")
    expect(page.locator(":checked")).to_have_count(0)
    press(1)
    expect(page.locator(":checked")).to_have_count(1)
