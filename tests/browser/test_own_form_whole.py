"""From building a form on the tab to its two versions in the export."""

import csv
import io

from surveys.models import Catalogue
from tests.browser.helpers import sign_in
from tests.browser.participant import fill_link
from tests.browser.questionnaires import (
    HURT,
    add_question,
    build_knee_form,
    change_question,
    open_questionnaire,
)
from tests.factories import link_of, make_participant, make_staff, make_study

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True}


def test_a_form_is_built_answered_changed_and_exported_in_both_versions(new_page):
    study, desk = make_study(forms=["chu9d"]), new_page()
    sign_in(desk, make_staff(study))
    build_knee_form(desk, study)
    first, second = (make_participant(study, code, age=40) for code in ("A", "B"))
    yes, no = Catalogue(study.pk)["knee"].items["knee_hurt"].codes
    fill_link(new_page(**PHONE), link_of(first), {"knee": {"knee_hurt": yes, "minutes": 30, "bad_worst": 7}})

    open_questionnaire(desk, study, "Your knee")
    change_question(desk, HURT, "Has your knee hurt this week?")
    add_question(desk, "How many steps did you climb?", kind="A whole number", key="steps")
    fill_link(new_page(**PHONE), link_of(second), {"knee": {"knee_hurt": no, "steps": 12}})

    exported = desk.request.get(f"/admin/studies/{study.pk}/export/download/").text()
    names = ("version", "minutes", "steps", "trouble")
    assert [[row[f"knee_{name}"] for name in names] for row in csv.DictReader(io.StringIO(exported))] == [
        ["1", "30", "", "210"],
        ["2", "", "12", "0"],
    ]
