import pytest
from playwright.sync_api import expect

from tests.browser.participant import choose
from tests.factories import link_of, make_participant

pytestmark = pytest.mark.one_database


@pytest.mark.parametrize(("button", "part"), [("Next", 6), ("Back", 4)])
def test_a_held_step_goes_on_without_event_submitter(study, page, button, part):
    page.add_init_script("delete SubmitEvent.prototype.submitter")
    page.goto(f"{link_of(make_participant(study, age=40)).path}sf36/5/")
    page.context.set_offline(True)
    for item in ("q5a", "q5b", "q5c"):
        choose(page, "sf36", item, 1)
    page.get_by_role("button", name=button).click()
    expect(page.get_by_role("alert")).to_contain_text("There is no connection")

    page.context.set_offline(False)

    expect(page.get_by_text(f"Part {part} of 11")).to_be_visible()
