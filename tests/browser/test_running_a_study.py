"""A coordinator and a nurse, with nothing but a browser."""

from playwright.sync_api import expect

from accounts.password_links import first_account_path
from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, follow, sign_in, type_into
from tests.factories import answer_online, every_item, form_of, make_participant, make_staff, make_study
from tests.surveys.wording.documents import typed

PASSWORD = "purple monkey dishwasher"


def press(page, name):
    assert_accessible(page)
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def choose_password(page):
    for box in page.locator("[type=password]").all():
        box.fill(PASSWORD)
    press(page, "Save and sign in")


def type_paper_form(page, day, keys):
    """The date box has the focus. From there on, it is one key per item and Enter."""
    expect(page.get_by_label("Date on the form")).to_be_focused()
    page.get_by_label("Date on the form").fill(day)
    page.keyboard.press("Enter")
    with page.expect_navigation():
        for key in [*keys, "Enter"]:
            page.keyboard.press(key)


def test_from_an_empty_installation_to_a_locked_form_in_a_live_study(new_page, settings):
    settings.EMAIL_BACKEND = "surveys.mail.outbox.OutboxBackend"
    coordinator, nurse = new_page(), new_page()

    coordinator.goto(first_account_path())
    coordinator.get_by_label("Your email address").fill("coordinator@example.org")
    choose_password(coordinator)

    follow(coordinator, "New study")
    coordinator.get_by_label("Code").fill("WHEEZE")
    coordinator.get_by_label("Name").fill("Wheeze at school")
    coordinator.get_by_label("Children: PedsQL").check()
    coordinator.get_by_label("Sites").fill("North clinic\nSouth clinic")
    coordinator.get_by_label("Arms").fill("Usual care\nNurse visits")
    press(coordinator, "Create the study")
    follow(coordinator, "Change settings")
    coordinator.get_by_label("Double entry").check()
    press(coordinator, "Save")
    for on_paper_only in ("PedsQL child report", "PedsQL parent report"):
        follow(coordinator, on_paper_only)
        coordinator.get_by_label("Answered online").uncheck()
        press(coordinator, "Save")

    follow(coordinator, "Staff", "Add a colleague")
    coordinator.get_by_label("Their email address").fill("nurse@example.org")
    coordinator.get_by_label("North clinic").check()
    press(coordinator, "Add colleague")
    nurse.goto(coordinator.locator(".messagelist code").inner_text())
    choose_password(nurse)

    follow(coordinator, "Overview", "Official wording of CHU9D (en)", "Load wording")
    licensed = typed("chu9d").replace("?", ", really?").replace(".\n", ", really.\n")
    coordinator.get_by_label("Or paste the text").fill(licensed)
    press(coordinator, "Read and check")
    press(coordinator, "Accept the wording")
    follow(
        coordinator, "Overview", "Sign-off of the provisional CHU9D value set uk2012", "Compare and sign off"
    )
    coordinator.get_by_label("The licensed copy").fill("Scoring sheet, 2012")
    coordinator.get_by_label("I have compared").check()
    press(coordinator, "Sign off")
    follow(coordinator, "Overview", "Go live")
    press(coordinator, "Go live")
    expect(coordinator.get_by_role("heading", name="Live since")).to_be_visible()

    follow(nurse, "Enrol")
    nurse.get_by_label("Code").fill("N001")
    nurse.get_by_label("Birth date").fill("2017-01-01")
    for label in ("Enrolled", "Consent given on", "Child's assent given on"):
        nurse.get_by_label(label, exact=True).fill("2024-06-03")
    nurse.get_by_label("Consent version").fill("1.0")
    press(nurse, "Enrol")
    follow(nurse, "Enter from paper")
    # The 9 is no code, so typing stops. The 5 is a slip, and is typed over.
    type_paper_form(nurse, "2024-06-04", [*"1", "9", "Escape", *"25", "Backspace", *"1111111"])
    expect(nurse.locator(".messagelist")).to_contain_text("once a second person has typed it")

    follow(coordinator, "Today", "N001", "Awaiting double entry", "Type the second entry")
    type_paper_form(coordinator, "2024-06-04", "13.111111")
    expect(coordinator.locator("tbody tr")).to_have_count(2)
    type_into(coordinator.locator("[data-codes]").first, "21")
    press(coordinator, "Save and score")
    expect(coordinator.get_by_role("row", name="Utility")).to_contain_text("0.958")  # 1 - 0.0420

    follow(coordinator, "Correct answers")
    coordinator.locator("[name=tired]").press("2")
    coordinator.get_by_label("Reason").fill("Both of us misread the tick")
    press(coordinator, "Save the correction")
    expect(coordinator.get_by_role("row", name="Utility")).to_contain_text("0.910")  # and - 0.0479
    expect(coordinator.get_by_role("row", name="Form corrected")).to_contain_text("tired: 1 → 2")

    follow(coordinator, "WHEEZE N001", "Lock")
    press(coordinator, "Lock")
    nurse.reload()
    follow(nurse, "Complete")
    expect(nurse.locator(".facts")).to_contain_text("Locked")
    expect(nurse.get_by_role("link", name="Correct answers")).to_have_count(0)


def test_the_everyday_pages_are_accessible_and_fit_a_phone(new_page):
    study = make_study()
    child = make_participant(study, age=9, parent_email="parent@example.org")
    form = answer_online(form_of(child, "chu9d"), every_item("chu9d", 2))
    page = new_page(viewport={"width": 360, "height": 740})
    sign_in(page, make_staff(study))
    for path in [
        "",
        f"participants/{child.pk}/",
        f"forms/{form.pk}/",
        f"forms/{form.pk}/correct/",
        f"studies/{study.pk}/",
        f"studies/{study.pk}/setup/",
    ]:
        page.goto(f"/admin/{path}")
        assert_accessible(page)
        assert_no_sideways_scroll(page)


def test_a_link_is_copied_with_one_click(new_page):
    study = make_study()
    adult = make_participant(study, age=40)
    page = new_page(permissions=["clipboard-read", "clipboard-write"])
    sign_in(page, make_staff(study))
    page.goto(f"/admin/participants/{adult.pk}/")
    page.evaluate("window.setTimeout = () => {}")  # "Copied" stays, however slow this machine is
    page.get_by_role("button", name="Copy").first.click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    page.goto(page.evaluate("navigator.clipboard.readText()"))
    expect(page.locator("main")).to_contain_text("SF-36")
