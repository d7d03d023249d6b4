from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from participants.models import AuditEvent, Study
from scoring.models import AlertRule, Score
from surveys.actions.answering import close_expired_forms
from surveys.models import Administration, StudyInstrument
from tests.factories import (
    answer_online,
    every_item,
    form_of,
    link_of,
    make_participant,
    make_study,
    start_online,
)
from tests.surveys.answering.plain import Tab

BACK = ("back", "1")


def test_the_welcome_says_who_answers_what_and_whom_to_ask(db):
    study = make_study(name="Sleep & <Play>", help_contact="The nurse, 0100")
    child, adult = make_participant(study, age=9), make_participant(study, age=40)
    childs, parents, adults = (
        Tab.open(link.path).text for link in (link_of(child), link_of(child, "parent"), link_of(adult))
    )
    assert "for you, the child" in childs
    assert "PedsQL: your everyday life About 5 minutes CHU9D: your day About 3 minutes" in childs
    assert "for a parent or carer" in parents
    assert "CHU9D" not in parents
    assert "about yourself" in adults
    assert all("Sleep & <Play>" in text and "The nurse, 0100" in text for text in (childs, parents, adults))


@pytest.mark.parametrize(
    ("age", "respondent", "instruments"),
    [(9, "self", ["pedsql_child", "chu9d"]), (9, "parent", ["pedsql_parent"]), (40, "self", ["sf36", "d15"])],
)
def test_first_buttons_alone_lead_through_every_form_without_a_cookie(study, age, respondent, instruments):
    participant = make_participant(study, age=age)
    tab = Tab.open(link_of(participant, respondent).path)
    for instrument in instruments:
        tab = tab.answer_to_review(position=-1).press()
        assert "Thank you!" in tab.text
        form = form_of(participant, instrument)
        assert (form.status, form.source, form.skipped) == ("complete", "web", [])
        assert form.answers == {key: item.codes[-1] for key, item in form.definition.items.items()}
        assert Score.objects.filter(pk=form.pk).exists()
    assert not tab.response.client.cookies
    assert tab.links == []


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("respondent", "instrument", "questions"),
    [
        ("self", "pedsql_child", [1] * 23),
        ("self", "chu9d", [1] * 9),
        ("self", "d15", [1] * 15),
        ("parent", "pedsql_parent", [8, 5, 5, 5]),
        ("self", "sf36", [1, 1, 10, 4, 3, 1, 1, 1, 9, 1, 4]),
    ],
)
def test_each_screen_has_its_questions_unchosen_with_progress_and_back(
    study, respondent, instrument, questions
):
    start = f"{link_of(make_participant(study), respondent).path}{instrument}/"
    for number, count in enumerate(questions, 1):
        tab = Tab.open(f"{start}{number}/")
        assert (len(tab.radios), tab.chosen, tab.buttons) == (count, {}, [(None, None), BACK])
        assert f" {number} of {len(questions)} " in tab.text
        assert all(codes == sorted(codes) for codes in tab.radios.values())
    assert Tab.open(f"{start}{len(questions) + 1}/").status == 404


def test_an_unanswered_question_gets_one_prompt_and_is_then_skipped(child):
    prompt = Tab.open(f"{link_of(child).path}chu9d/1/").press()
    assert "it is fine to skip" in prompt.text
    assert form_of(child, "chu9d").status == "due"
    second = prompt.press()
    assert "Question 2 of 9" in second.text
    assert (form_of(child, "chu9d").answers, form_of(child, "chu9d").skipped) == ({}, ["worried"])
    assert "Question 2 of 9" in second.press(BACK).press().text
    second.press(BACK).press(chu9d_worried=2)
    assert (form_of(child, "chu9d").answers, form_of(child, "chu9d").skipped) == ({"worried": 2}, [])


def test_a_block_keeps_its_answers_while_it_prompts_for_the_rest(adult):
    prompt = Tab.open(f"{link_of(adult).path}sf36/5/").press(sf36_q5a=1)
    assert form_of(adult, "sf36").answers == {"q5a": 1}
    assert prompt.links == ["#id_sf36_q5b", "#id_sf36_q5c"]
    prompt.press(sf36_q5c=2)
    assert (form_of(adult, "sf36").answers, form_of(adult, "sf36").skipped) == ({"q5a": 1, "q5c": 2}, ["q5b"])


def test_back_keeps_a_choice_and_confirms_no_skip(adult):
    tab = Tab.open(f"{link_of(adult).path}sf36/5/").press().press(BACK, sf36_q5a=2)
    assert "Part 4 of 11" in tab.text
    assert (form_of(adult, "sf36").answers, form_of(adult, "sf36").skipped) == ({"q5a": 2}, [])


def test_an_answer_can_be_cleared_without_scripts(adult):
    start_online(form_of(adult, "sf36"), {"q5a": 1, "q5b": 1})
    tab = Tab.open(f"{link_of(adult).path}sf36/5/").press(("clear", "q5a"), sf36_q5c=2)
    assert tab.chosen == {"sf36_q5b": "1", "sf36_q5c": "2"}
    assert (form_of(adult, "sf36").answers, form_of(adult, "sf36").skipped) == ({"q5b": 1, "q5c": 2}, [])


def test_the_review_leads_to_each_answer_and_back(child):
    start_online(form_of(child, "chu9d"), every_item("chu9d", 1))
    review = Tab.open(link_of(child).path).press()
    questions = [Tab.open(url) for url in review.links[:9]]
    assert [next(iter(tab.radios)) for tab in questions] == [f"chu9d_{key}" for key in every_item("chu9d", 1)]
    assert "Are you sad today? I am pretty sad. Change" in questions[1].press(chu9d_sad=4).text


def test_sending_with_a_question_never_reached_asks_it_first(child):
    start_online(form_of(child, "chu9d"), {"worried": 1})
    tab = Tab.open(f"{link_of(child).path}chu9d/review/").press()
    assert "Question 2 of 9 Choose an answer if you can" in tab.text
    assert form_of(child, "chu9d").status == "started"


def test_a_form_is_dated_by_its_last_answer_in_the_participants_zone(study):
    with time_machine.travel("2030-03-01 10:00Z"):
        child = make_participant(study, age=9, time_zone="Pacific/Auckland")
        start_online(form_of(child, "chu9d"), every_item("chu9d", 1))
    screen = f"{link_of(child).path}chu9d/9/"
    with time_machine.travel("2030-03-02 12:00Z"):
        Tab.open(screen).press(chu9d_activities=2)
    with time_machine.travel("2030-03-06 12:00Z"):
        Tab.open(screen).press().press()
    form = form_of(child, "chu9d")
    assert (form.status, str(form.date)) == ("complete", "2030-03-03")


def test_an_unfinished_form_becomes_partial_and_is_scored_when_its_window_closes(child):
    first_five = {f"physical{number}": 1 for number in range(1, 6)}
    form = start_online(form_of(child, "pedsql_child"), first_five)
    with time_machine.travel(timezone.now() + timedelta(days=14)):
        assert close_expired_forms() == 0
    with time_machine.travel(timezone.now() + timedelta(days=15)):
        assert (close_expired_forms(), close_expired_forms()) == (1, 0)
    form.refresh_from_db()
    assert (form.status, form.answers) == ("partial", first_five)
    assert (form.score.values["physical"], form.score.values["total"]) == (75, None)
    assert form_of(child, "chu9d").status == "due"


def test_the_last_page_records_help_and_relationship_once(child):
    for instrument in ("pedsql_child", "chu9d", "pedsql_parent"):
        answer_online(form_of(child, instrument), every_item(instrument, 1))
    childs, parents = (Tab.open(f"{link_of(child, who).path}thanks/") for who in ("self", "parent"))
    assert (list(childs.radios), list(parents.radios)) == (["child_help"], ["relationship"])
    assert childs.press().buttons == []
    assert childs.press(child_help="reading").buttons == []
    childs.press(child_help="none")
    parents.press(relationship="father")
    stored = Administration.objects.filter(status="complete").order_by("instrument")
    assert list(stored.values_list("child_help", "relationship")) == [
        ("reading", ""),
        ("reading", ""),
        ("", "father"),
    ]
    assert AuditEvent.objects.filter(action="form.respondent_described").count() == 3


def test_an_adult_is_asked_nothing_more(adult):
    for instrument in ("sf36", "d15"):
        answer_online(form_of(adult, instrument), every_item(instrument, 1))
    assert Tab.open(f"{link_of(adult).path}thanks/").buttons == []


@pytest.mark.parametrize("status", ["not_done", "checking", "void"])
def test_forms_that_staff_have_settled_are_not_offered(child, status):
    stale = Tab.open(f"{link_of(child).path}chu9d/1/")
    form = form_of(child, "chu9d")
    Administration.objects.filter(pk=form.pk).update(status=status)
    assert "CHU9D" not in Tab.open(link_of(child).path).text
    assert "changed nothing" in stale.press(chu9d_worried=1).text
    form.refresh_from_db()
    assert (form.status, form.answers) == (status, {})


def test_a_form_kept_to_paper_is_not_offered(child):
    StudyInstrument.objects.create(study=child.study, instrument="pedsql_parent", online=False)
    assert "Nothing to answer" in Tab.open(f"{link_of(child, 'parent').path}pedsql_parent/1/").text


def test_help_follows_each_submit_after_an_alert_and_stays_off_later_receipts(child):
    Study.objects.update(alert_help="Ring <us>")
    AlertRule.objects.create(study=child.study, column="pedsql_child_physical1", threshold=1)
    start_online(form_of(child, "pedsql_child"), every_item("pedsql_child", 1))
    between = Tab.open(link_of(child).path).press().press()
    assert "Ring <us>" in between.text
    last = between.answer_to_review().press()
    assert "Ring <us>" in last.text
    assert "Ring <us>" in last.press().text
    assert "Ring" not in Tab.open(link_of(child).path).text
    with time_machine.travel(timezone.now() + timedelta(minutes=31)):
        assert "Ring" not in Tab.open(last.path).text


def test_a_screen_costs_the_same_few_queries_whatever_its_size(adult, client, django_assert_max_num_queries):
    start_online(form_of(adult, "sf36"), {"q1": 1})
    path = link_of(adult).path
    for step in (1, 3, "review"):
        with django_assert_max_num_queries(2):
            client.get(f"{path}sf36/{step}/")
