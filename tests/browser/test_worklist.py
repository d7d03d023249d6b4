from django.urls import reverse

from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, follow, sign_in
from tests.factories import make_participant, make_staff, make_study


def test_a_phone_shows_every_count_and_last_day_without_scrolling_sideways(new_page):
    study, page = make_study(), new_page(viewport={"width": 360, "height": 740})
    make_participant(study, "LATE", age=9, days_ago=3)
    sign_in(page, make_staff(study, "coordinator"))
    page.goto("/admin/")

    hidden = page.locator(".scroll").evaluate_all("all => all.map(box => box.scrollWidth - box.clientWidth)")

    assert hidden == [0, 0]
    assert_no_sideways_scroll(page)
    assert_accessible(page)

    follow(page, "All 3 forms")

    assert page.locator(".results").evaluate("box => box.scrollWidth - box.clientWidth") == 0
    assert page.locator("#result_list tbody tr").count() == 3
    assert_accessible(page)


def test_a_phone_shows_the_whole_row_of_every_list(new_page):
    study, page = make_study(), new_page(viewport={"width": 360, "height": 740})
    make_participant(study, "NORTH-001017", age=9)
    sign_in(page, make_staff(study, "coordinator"))
    for model in ("participant", "study", "auditevent"):
        page.goto(reverse(f"admin:participants_{model}_changelist"))
        assert page.locator(".results").evaluate("box => box.scrollWidth - box.clientWidth") == 0, model
        assert_accessible(page)
