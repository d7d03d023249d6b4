import tomllib

import pytest
from django.core.management import CommandError

from core.errors import QolectError
from jobs.running import run_pending_jobs
from participants.models import AuditEvent
from scoring.engine import method_of
from scoring.models import Score
from studies import own_forms
from studies.copying import copy_study
from studies.going_live import checklist
from studies.locking import lock
from studies.own_forms import remove_form, save_form
from studies.study_file import dump_study, load_study
from surveys.models import Catalogue, Link
from surveys.online_forms import online_forms
from tests.factories import (
    TESTER,
    answer_online,
    form_of,
    make_live,
    make_own_form,
    make_participant,
    make_study,
    start_online,
)
from tests.own_forms import ANSWERS, DIARY, SCORES
from tests.surveys.imports.helpers import run

NEW_ITEM = '[[items]]\nkey = "naps"\ntext = "How many naps?"\ntype = "integer"\n\n[[scores]]\nkey = "burden"'


@pytest.fixture
def study(db):
    study = make_study(forms=["d15"])
    make_own_form(study, DIARY)
    return study


def change(study, *pairs, **options):
    text = DIARY
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return save_form(study, tomllib.loads(text), by=TESTER, **options)


def answered(study, answers=ANSWERS):
    return answer_online(form_of(make_participant(study), "diary"), answers)


def test_a_submit_scores_it_clears_what_is_not_shown_and_keeps_free_text_off_the_trail(study):
    assert answered(study).score.values == SCORES
    form = answered(study, ANSWERS | {"ache": 0})
    assert (form_of(form.participant, "diary").answers.keys() & {"days", "worst"}, form.version) == (set(), 1)
    assert AuditEvent.objects.filter(action="form.submitted").first().changes["more"] == [None, "(text)"]


def test_it_is_invisible_to_other_studies(study):
    other = make_study("OTHER")
    assert ("diary" in Catalogue(study.pk), "diary" in Catalogue(other.pk)) == (True, False)
    with pytest.raises(QolectError, match="no instrument 'diary'"):
        load_study({"code": "OTHER", "visits": [{"code": "a", "day": 0, "forms": ["diary"]}]}, by=TESTER)


@pytest.mark.parametrize(("respondent", "links"), [("self", ["self"]), ("parent", ["parent"]), ("staff", [])])
def test_its_respondent_gets_the_link_and_a_live_study_needs_no_wording(db, respondent, links):
    study = make_study(forms=["d15"])
    make_own_form(study, f'respondent = "{respondent}"\n{DIARY}')
    make_participant(study, age=9)
    assert not [step for step in checklist(study) if "week" in step.text]
    make_live(study)
    offered = Link.objects.with_forms(online_forms()).filter(visit__timepoint__code="baseline")
    assert [link.respondent for link in offered] == links


def test_a_change_makes_a_version_only_once_there_are_answers(study):
    assert change(study) == "Your week: the same as version 1, which stays in use."
    assert change(study, "So-so", "Middling") == "Your week: stored as version 1."
    begun = start_online(form_of(make_participant(study), "diary"), {"ache": 0})
    waiting = form_of(make_participant(study), "diary")
    assert change(study, '[[scores]]\nkey = "burden"', NEW_ITEM).endswith("version 2.")
    answer_online(begun, {"mood": "fair"})
    answer_online(waiting, {"mood": "fair"})
    assert [(form.version, "naps" in form.definition.items) for form in (begun, waiting)] == [
        (1, False),
        (2, True),
    ]
    assert AuditEvent.objects.filter(action="formversion.changed").first().changes.keys() == {
        "item mood",
        "item naps",
        "order of items",
    }


@pytest.mark.parametrize("at_once", [500, 0])
def test_a_changed_score_rescores_and_takes_a_later_item_as_not_shown(study, monkeypatch, at_once):
    monkeypatch.setattr(own_forms, "FORMS_AT_A_TIME", at_once)
    answered(study)
    change(study, '[[scores]]\nkey = "burden"', NEW_ITEM, "[days] * [worst]", "[days] + [worst] + [naps]")
    assert run_pending_jobs() == (0 if at_once else 1)
    assert (Score.objects.get().values["burden"], Score.objects.get().method) == (11, "form/2")


def test_a_score_changed_twice_before_the_next_answer_is_worked_out_each_time(study):
    answered(study)
    for price, cost in ((50, 51.5), (1000, 1001.5)):
        assert change(study, "40 * [help", f"{price} * [help").endswith("version 2.")
        assert Score.objects.get().values["cost"] == cost


@pytest.mark.parametrize(
    ("least", "ending"),
    [
        ("", "Needs all of them. Whoever is not asked days, worst may therefore have no score."),
        ("min_answered = 2", "Whoever is not asked days, worst may therefore have no score."),
        ("min_answered = 1", "Needs 1 of them, and blanks are prorated."),
    ],
)
def test_a_sum_says_when_a_question_that_is_not_asked_can_cost_the_score(study, least, ending):
    change(study, 'formula = "[days] * [worst]"', f'sum = ["ache", "days", "worst"]\n{least}')
    assert method_of(Catalogue(study.pk)["diary"]).scores[0].missing_rule.endswith(ending)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('key = "water"', 'key = "drink"', "water cannot be removed or renamed"),
        ('type = "text"', 'type = "date"', "must stay of the type text"),
        (', poor = "Poor"', "", "must keep its choice poor"),
        ('1 = "Yes", 0 = "No"', '1 = "No", 0 = "Yes"', "the text of its code 1 to the code 0"),
        ('0 = "No"', '0 = "No", maybe = "Maybe"', "numbers for codes"),
        ("max = 10", "max = 100", "must keep its ends"),
        ("max = 7", "max = 5", "narrower range"),
        ('name = "Your week"', 'respondent = "parent"', "respondent must stay self"),
    ],
)
def test_a_change_that_would_spoil_old_answers_is_refused_with_the_reason(study, old, new, reason):
    answered(study)
    with pytest.raises(QolectError, match=reason):
        change(study, old, new)
    assert study.form_versions.count() == 1


def test_new_ages_reach_those_who_have_not_answered(study):
    adult = make_participant(study, age=40)
    change(study, 'name = "Your week"', "max_age = 17")
    assert not adult.visits.filter(administrations__instrument="diary").exists()


def test_other_refusals(study):
    make_participant(study)
    clashing = {"key": "diary_wording", "items": [{"key": "language", "text": "Which?", "type": "text"}]}
    for attempt, reason in (
        (lambda: change(study, "So-so", "Fair", replaces="stale"), "changed while this page was open"),
        (lambda: change(study, 'name = "Your week"', 'respondent = "staff"'), "have links for it already"),
        (lambda: save_form(study, clashing, by=TESTER), "column diary_wording_language is also one of"),
        (lambda: remove_form(study, "diary", by=TESTER), "Take it off the schedule first"),
        (lambda: remove_form(study, "d15", by=TESTER), "is built in"),
        (lambda: (lock(study, by=TESTER), change(study, "So-so", "Fair")), "is locked"),
    ):
        with pytest.raises(QolectError, match=reason):
            attempt()


def test_an_unused_form_can_be_removed(db):
    study = make_study()
    make_own_form(study, DIARY, visits=())
    remove_form(study, "diary", by=TESTER)
    assert (Catalogue(study.pk).own, AuditEvent.objects.first().action) == ([], "formversion.removed")


def test_a_copy_and_a_downloaded_study_file_hold_it_whole(study):
    copy = copy_study(study, code="COPY", name="A copy", by=TESTER)
    again = load_study(tomllib.loads(dump_study(study)) | {"code": "AGAIN"}, by=TESTER)
    for each in (copy, again):
        assert Catalogue(each.pk)["diary"].items["ache"].codes == (1, 0)
        assert answered(each).score.values == SCORES


def test_the_commands_load_all_or_nothing_and_write_a_file_that_loads_again(study, tmp_path):
    other, good, bad = make_study("OTHER"), tmp_path / "diary.toml", tmp_path / "bad.toml"
    run("dump_form", "TRIAL", "diary", "-o", good)
    bad.write_text('key = "bad"\n[[items]]\nkey = "a"\ntext = "A"\n')
    with pytest.raises(CommandError, match=r"bad.toml: item 1 \(a\): the key 'choices' is missing"):
        run("load_forms", "OTHER", good, bad)
    assert "dry run" in run("load_forms", "OTHER", good, "--dry-run").messages
    with pytest.raises(CommandError, match="It has: none"):
        run("dump_form", "OTHER", "diary")
    assert "stored as version 1" in run("load_forms", "OTHER", good).messages
    assert other.form_versions.get().description == tomllib.loads(DIARY)
