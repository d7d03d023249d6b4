"""Worked cases of what happens to visits when the schedule or a participant's record changes."""

from datetime import UTC, date, datetime, timedelta

import pytest
import time_machine
from django.urls import reverse

from core.errors import QolectError
from jobs.models import Job
from jobs.running import run_job, run_pending_jobs
from participants.models import AuditEvent, Timepoint, Visit
from participants.windows import Window
from studies.locking import lock
from studies.setup import remove_site_or_arm
from surveys.actions import answering, schedule
from surveys.actions.answering import close_expired_forms
from surveys.actions.corrections import correct_form, make_due_again, mark_not_done, void_form
from surveys.actions.enrolment import update_participant
from surveys.actions.schedule import remove_timepoint, save_timepoint
from surveys.actions.visits import add_unscheduled_visit, extend_visit, move_visit, remove_unscheduled_visit
from surveys.models import Administration
from tests.factories import (
    TESTER,
    answer_online,
    form_of,
    make_participant,
    make_staff,
    make_study,
    start_online,
)

WHY = {"by": TESTER, "reason": "Asked"}
TODAY = date(2026, 3, 20)


@pytest.fixture(autouse=True)
def clock(db):
    with time_machine.travel(datetime(2026, 3, 20, 12, tzinfo=UTC), tick=False) as traveller:
        yield traveller


def change_timepoint(study, code="baseline", **fields):
    timepoint = study.timepoints.get(code=code)
    vars(timepoint).update(fields)
    save_timepoint(timepoint, by=TESTER)


def correct(participant, **fields):
    participant.refresh_from_db()
    vars(participant).update(fields)
    update_participant(participant, **WHY)


def visit_of(participant, code="baseline"):
    return participant.visits.get(timepoint__code=code)


def statuses(participant, code="baseline"):
    forms = visit_of(participant, code).administrations.standing().with_progress()
    return dict(forms.values_list("instrument", "progress"))


def test_a_corrected_birth_date_leaves_a_finished_visit_its_own_window(study):
    adult = make_participant(study, age=40, days_ago=12)
    answer_online(form_of(adult, "d15"), {"move": 1})
    change_timepoint(study, window_end=7)
    correct(adult, birth_date=date(1980, 1, 1))
    assert (visit_of(adult).closes, form_of(adult, "d15").outside_window) == (date(2026, 3, 22), False)


def test_a_shorter_window_and_a_new_visit_make_nobody_miss_a_form(study):
    new, late = make_participant(study, age=40, days_ago=2), make_participant(study, age=40, days_ago=10)
    left = make_participant(study, age=40, days_ago=12, withdrawn=TODAY - timedelta(2))
    change_timepoint(study, window_end=7)
    save_timepoint(Timepoint(study=study, code="d3", day=3, window_end=2, forms=["d15"]), by=TESTER)
    assert [(visit_of(each).closes - each.enrolled).days for each in (new, late, left)] == [7, 14, 14]
    assert [statuses(each, "d3") for each in (new, late, left)] == [{"d15": "upcoming"}, {}, {}]
    assert not Administration.objects.with_progress().filter(progress="missed").exists()


@pytest.mark.parametrize(("past_too", "reached"), [({}, 1), ({"past_too": "on"}, 2)])
def test_the_page_says_how_many_a_change_reaches_before_it_is_saved(
    client, coordinator, study, past_too, reached
):
    people = [make_participant(study, age=40, days_ago=days) for days in (2, 30, 1)]
    start_online(form_of(people[2], "d15"), {"move": 1})
    timepoint = study.timepoints.get(code="baseline")
    url = reverse("admin:setup_visit", args=[study.pk, timepoint.pk])
    typed = {
        "code": "baseline",
        "day": 0,
        "window_start": 0,
        "window_end": 7,
        "forms": timepoint.forms,
    } | past_too
    asked = client.post(url, typed)
    assert f"of {reached} of 3 participants" in asked.text
    assert study.timepoints.get(code="baseline").window_end == 14
    assert client.post(url, typed | {"agreed": asked.context["agreed"]}).status_code == 302
    assert sum((visit_of(each).closes - each.enrolled).days == 7 for each in people) == reached


def test_a_death_recorded_by_mistake_leaves_the_started_form_open(study):
    adult = make_participant(study, age=40)
    start_online(form_of(adult, "d15"), {"move": 2})
    correct(adult, died=TODAY)
    assert statuses(adult) == {"d15": "partial", "sf36": "died"}
    correct(adult, died=None)
    assert statuses(adult) == {"d15": "started", "sf36": "due"}


def test_a_corrected_year_carries_an_extension_along_and_names_a_moved_visit(client, coordinator, study):
    adult = make_participant(study, enrolled=date(2025, 3, 10))
    extend_visit(visit_of(adult), date(2025, 3, 30), **WHY)
    move_visit(visit_of(adult, "m6"), date(2026, 9, 1), **WHY)
    url = reverse("admin:participant_details", args=[adult.pk])
    typed = {field.name: field.value() or "" for field in client.get(url).context["form"]}
    page = client.post(url, typed | {"enrolled": "2026-03-10", "reason": "Wrong year"}, follow=True)
    assert visit_of(adult).window == Window(date(2026, 3, 10), date(2026, 3, 10), date(2026, 3, 30))
    assert "keep the days that staff chose, so check them: m6" in page.text

    url = reverse("admin:visit_reset", args=[visit_of(adult, "m6").pk])
    assert url in page.text
    assert "It would be planned for 9 Sep 2026" in client.get(url).text
    client.post(url, {"reason": "Moved by mistake"})
    assert visit_of(adult, "m6").due == date(2026, 9, 9)


def test_following_the_schedule_warns_when_open_forms_would_be_missed(client, coordinator, study):
    adult = make_participant(study, enrolled=TODAY - timedelta(100))
    url = reverse("admin:visit_reset", args=[visit_of(adult).pk])
    assert "would be missed" not in client.get(url).text
    extend_visit(visit_of(adult), TODAY + timedelta(5), **WHY)
    assert "would be missed" in client.get(url).text


def test_a_form_that_is_due_again_follows_the_schedule(study):
    adult = make_participant(study, age=40)
    mark_not_done(form_of(adult, "d15"), **WHY)
    change_timepoint(study, window_end=20)
    make_due_again(form_of(adult, "d15"), **WHY)
    assert visit_of(adult).closes == TODAY + timedelta(20)


def test_a_form_that_the_corrected_age_rules_out_does_not_come_back(study):
    person = make_participant(study, age=40)
    answer_online(form_of(person, "d15"), {"move": 1})
    mark_not_done(form_of(person, "sf36"), **WHY)
    correct(person, birth_date=date(2012, 1, 1))
    assert void_form(form_of(person, "d15"), **WHY) is None
    with pytest.raises(QolectError, match="not for their age"):
        make_due_again(form_of(person, "sf36"), **WHY)
    assert statuses(person) == {"chu9d": "due", "sf36": "not_done"}


def test_a_child_without_a_birth_date_gets_the_childrens_forms(study):
    child = make_participant(study, is_child=True)
    assert statuses(child).keys() == {"pedsql_child", "pedsql_parent", "chu9d"}
    correct(child, is_child=False)
    assert len(statuses(child)) == 5


def test_an_unscheduled_visit_can_be_removed_until_it_has_answers(client, coordinator, study):
    adult = make_participant(study, age=40)
    first, second = (
        add_unscheduled_visit(adult, Window(TODAY, TODAY, TODAY + timedelta(days)), ["d15"], **WHY)
        for days in (1, 2)
    )
    start_online(form_of(adult, "d15", "unscheduled-2"), {"move": 1})
    client.post(reverse("admin:visit_remove", args=[first.pk]), {"reason": "Wrong person"})
    for visit, refusal in (
        (first, "has been removed"),
        (second, "has answers"),
        (visit_of(adult), "part of the"),
    ):
        with pytest.raises(QolectError, match=refusal):
            remove_unscheduled_visit(visit, **WHY)
    assert AuditEvent.objects.get(action="visit.removed").reason == "Wrong person"
    assert str(add_unscheduled_visit(adult, first.window, ["d15"], **WHY).timepoint) == "Unscheduled 1"


def test_a_site_is_not_removed_from_under_its_staff():
    study = make_study(sites=["north", "south", "west"])
    nurse = make_staff(study, "site", sites=["south", "west"])
    remove_site_or_arm(study.sites.get(code="west"), by=TESTER)
    assert AuditEvent.objects.get(action="role.changed").changes == {"sites": ["south, west", "south"]}
    with pytest.raises(QolectError, match=f"{nurse} works only at south"):
        remove_site_or_arm(study.sites.get(code="south"), by=TESTER)


def test_the_sweep_looks_again_at_a_window_that_has_just_been_extended(study, monkeypatch):
    adult = make_participant(study, age=40, days_ago=20)
    start_online(form_of(adult, "d15"), {"move": 2})

    def extend_first(forms, size):
        extend_visit(visit_of(adult), TODAY, **WHY)
        return [forms]

    monkeypatch.setattr(answering, "paced_batches", extend_first)
    assert (close_expired_forms(), statuses(adult)["d15"]) == (0, "started")


def test_the_trail_of_a_reopened_form_goes_on_from_its_corrected_answers(study):
    adult = make_participant(study, age=40, days_ago=20)
    start_online(form_of(adult, "d15"), {"move": 2, "see": 1, "hear": 4})
    close_expired_forms()
    form = form_of(adult, "d15")
    correct_form(form, answers=form.answers | {"move": 3}, day=form.date, seen=form.fingerprint, **WHY)
    extend_visit(form.visit, TODAY, **WHY)
    answer_online(form_of(adult, "d15"), {"move": 1, "hear": None})
    changes = AuditEvent.objects.get(action="form.submitted").changes
    assert changes == {"status": ["started", "complete"], "move": [3, 1], "hear": [4, None]}


def test_nobody_dies_before_a_form_that_they_answered(study):
    adult = make_participant(study, age=40, days_ago=5)
    form = answer_online(form_of(adult, "d15"), {"move": 1})
    with pytest.raises(QolectError, match="a form dated 2026-03-20, after this day of death"):
        correct(adult, died=TODAY - timedelta(1))
    void_form(form, **WHY)
    correct(adult, died=TODAY - timedelta(1))
    assert statuses(adult)["d15"] == "died"


@pytest.mark.parametrize(
    ("day", "doubt"), [("2016-03-20", "before the day of enrolment"), ("2026-03-20", "far from")]
)
def test_an_unlikely_date_on_paper_is_asked_about_first(client, coordinator, study, day, doubt):
    form = form_of(make_participant(study, age=40, days_ago=400), "d15")
    url, typed = (
        reverse("admin:form_paper", args=[form.pk]),
        dict.fromkeys(form.definition.items, "1") | {"date": day},
    )
    asked = client.post(url, typed)
    assert (doubt in asked.text, form_of(form.participant, "d15").status) == (True, "due")
    client.post(url, typed | {"agreed": asked.context["agreed"]})
    assert str(form_of(form.participant, "d15").date) == day


class TestALargeStudy:
    @pytest.fixture
    def people(self, study, monkeypatch):
        monkeypatch.setattr(schedule, "PEOPLE_AT_A_TIME", 2)
        return [make_participant(study, age=40) for _ in range(5)]

    def test_a_job_carries_the_change_and_resumes_and_holds_off_a_lock(self, study, people):
        change_timepoint(study, window_end=20)
        change_timepoint(study, window_end=21)
        changed = Visit.objects.filter(closes=TODAY + timedelta(21))
        with pytest.raises(QolectError, match="still changing"):
            lock(study, by=TESTER)

        def be_killed(done, total):
            raise SystemExit

        with pytest.raises(SystemExit):
            run_job(Job.objects.get().pk, be_killed)
        assert changed.count() == 2
        run_pending_jobs()
        assert (changed.count(), Job.objects.get().status) == (5, "done")
        assert AuditEvent.objects.filter(action="visit.rescheduled").count() == 5

    def test_a_removed_visit_that_somebody_begins_meanwhile_keeps_their_answers(self, study, people):
        remove_timepoint(study.timepoints.get(code="baseline"), by=TESTER)
        start_online(form_of(people[3], "d15"), {"move": 2})
        run_pending_jobs()
        assert [each.code for each in study.schedule] == ["m6"]
        assert Visit.objects.get(timepoint__code="baseline").participant == people[3]

    def test_the_page_leads_to_the_job(self, client, coordinator, study, people):
        url = reverse("admin:setup_visit", args=[study.pk, study.timepoints.get(code="m6").pk])
        typed = {"code": "m6", "day": 183, "window_start": 0, "window_end": 7, "forms": ["d15"], "remove": ""}
        asked = client.post(url, typed)
        assert "removes the visit of 5 participants" in asked.text
        assert (
            client.post(url, typed | {"agreed": asked.context["agreed"]}).url
            == Job.objects.get().get_absolute_url()
        )
        coordinator.memberships.all().delete()
        run_pending_jobs()
        assert not study.timepoints.filter(code="m6").exists()
