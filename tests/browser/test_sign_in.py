import time

from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from tests.accounts.helpers import app_code
from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, sign_in, type_into
from tests.factories import PASSWORD, form_of, make_participant, make_staff, make_study

PHONE = {"width": 360, "height": 740}


def press(page, name):
    assert_accessible(page)
    assert_no_sideways_scroll(page)
    with page.expect_navigation():
        page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).click()


def give_password(page, user):
    page.get_by_label("Username").fill(user.username)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")


def test_somebody_who_must_use_two_steps_sets_them_up_and_signs_in_with_them(new_page, settings):
    settings.REQUIRE_TOTP = True
    user, page = make_staff(make_study()), new_page(viewport=PHONE)
    page.goto("/admin/")
    give_password(page, user)
    expect(page.locator("main")).to_contain_text("This installation requires two-step sign-in")
    press(page, "Continue")
    expect(page.get_by_role("img", name="QR code")).to_be_visible()
    key = page.locator("#key").inner_text()
    page.get_by_label("Code", exact=True).fill(app_code(key))
    press(page, "Turn on")
    expect(page.locator(".recovery-codes li")).to_have_count(10)
    press(page, "I have kept them")
    press(page, "Your account")
    press(page, "Sign out")
    expect(page.get_by_role("navigation", name="Main")).to_have_count(0)

    page.goto("/admin/jobs/")
    give_password(page, user)
    type_into(page.get_by_label("Code", exact=True), app_code(key, time.time() + 30))
    press(page, "Sign in")
    expect(page.get_by_role("heading", name="Your jobs")).to_be_visible()


def test_a_half_typed_paper_form_outlives_the_session(page):
    study = make_study()
    user, child = make_staff(study), make_participant(study, age=9)
    page.clock.install()
    sign_in(page, user)
    page.goto(f"/admin/forms/{form_of(child, 'chu9d').pk}/paper/")
    page.locator("[name=date]").fill(child.enrolled.isoformat())
    page.locator("[data-codes]").first.focus()
    page.keyboard.type("1234")

    # Typing tells the server that somebody is there.
    pause = int(page.locator("#signed-out").get_attribute("data-pause")) * 1000
    page.clock.fast_forward(pause)
    with page.expect_response(lambda each: each.request.method == "POST") as told:
        page.keyboard.type("5")
    assert (told.value.status, told.value.json()["user"]) == (200, user.username)

    Session.objects.all().delete()
    cover = page.get_by_role("dialog", name="You have been signed out")
    for _ in range(100):  # the next look is booked only once the last has been answered
        page.clock.fast_forward(pause)
        if cover.is_visible():
            break
    expect(cover).to_be_visible()
    assert_accessible(page)
    for _ in range(3):
        page.keyboard.press("Escape")
    expect(cover).to_be_visible()
    with page.context.expect_page() as opened:
        cover.get_by_role("link", name="Sign in again").click()
    give_password(opened.value, user)
    opened.value.close()
    page.evaluate("window.dispatchEvent(new Event('focus'))")  # a headless tab never loses it
    expect(cover).to_be_hidden()

    page.locator("[data-codes]").nth(5).focus()
    page.keyboard.type("4321")
    with page.expect_navigation():
        page.locator("form[data-typing] button.primary").click()
    assert sorted(form_of(child, "chu9d").answers.values()) == [1, 1, 2, 2, 3, 3, 4, 4, 5]


def test_the_policy_stops_an_inline_script_and_these_tests_notice(page, policy_violations):
    page.goto("/admin/login/")
    with page.context.expect_event("console"):
        page.evaluate(
            "document.body.append(Object.assign(document.createElement('script'), {text: 'window.ran = 1'}))"
        )
    assert page.evaluate("window.ran") is None
    assert "script-src" in policy_violations.pop()


def test_a_double_click_sends_a_staff_form_once(page):
    sign_in(page, make_staff(make_study()))
    page.goto("/admin/account/password/")
    sent = page.evaluate("""() => {
        const form = document.querySelector("form.card"), sent = [];
        addEventListener("submit", (event) => {
            sent.push(!event.defaultPrevented);
            event.preventDefault();
        });
        form.noValidate = true;
        form.requestSubmit();
        form.requestSubmit();
        return sent;
    }""")
    assert sent == [True, False]
