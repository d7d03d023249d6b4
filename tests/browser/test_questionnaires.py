"""A coordinator builds a questionnaire in the browser, and changes it once it has answers."""

import pytest
from playwright.sync_api import expect

from surveys.models import Catalogue
from tests.browser import questionnaires as tab
from tests.browser.helpers import assert_accessible, assert_no_sideways_scroll, follow, sign_in
from tests.browser.questionnaires import HURT, MINUTES, WORST
from tests.factories import answer_online, form_of, make_own_form, make_participant, make_staff, make_study
from tests.own_forms import DIARY

pytestmark = pytest.mark.one_database
PHONE = {"width": 360, "height": 640}


@pytest.mark.parametrize("has_script", [True, False])
def test_a_form_with_branching_and_a_score_is_built_and_changed(new_page, has_script):
    page, study = new_page(viewport=PHONE, java_script_enabled=has_script), make_study()
    sign_in(page, make_staff(study))
    tab.build_knee_form(page, study)
    expect(page.get_by_text(f"Only if “{HURT}” is Yes")).to_have_count(2)
    assert tab.try_scores(page, {HURT: "Yes", MINUTES: 20, WORST: 3}) == {"Trouble": "60"}

    answers = {"knee_hurt": 1, "minutes": 5, "bad_worst": 2}
    answer_online(form_of(make_participant(study, age=30), "knee"), answers)
    tab.open_questionnaire(page, study, "Your knee")
    expect(page.get_by_text("a change makes version 2")).to_be_visible()
    tab.change_question(page, HURT, choices=["Yes, it has", "No", "Not sure", "I forget", "Rather not say"])
    tab.press(page, "Move bad_worst up")
    tab.press(page, "Move bad_worst up")
    expect(page.get_by_text("bad_worst depends on knee_hurt, so it must come after it.")).to_be_visible()

    old, new = (Catalogue(study.pk).as_answered("knee", number) for number in (1, 2))
    assert old.items["knee_hurt"].labels == ("Yes", "No")
    assert list(new.items) == ["knee_hurt", "bad_worst", "minutes"]
    assert (new.items["knee_hurt"].codes, new.practice["knee_hurt.1"]) == ((1, 2, 3, 4, 5), "Yes, it has")


def test_its_pages_are_accessible_and_fit_a_phone(new_page):
    page, study = new_page(viewport=PHONE), make_study()
    make_own_form(study, DIARY)
    sign_in(page, make_staff(study))
    for links in ([], ["Have you had a headache?"], ["On how many days?"], ["Ease"], ["Try the scoring"]):
        tab.open_questionnaire(page, study, "Your week")
        follow(page, *links)
        assert_accessible(page)
        assert_no_sideways_scroll(page)
