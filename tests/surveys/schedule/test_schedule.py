from datetime import UTC, date, datetime, timedelta

import pytest
import time_machine

from core.errors import QolectError
from participants.models import Timepoint
from participants.windows import Window
from scoring.models import Score
from surveys.actions.answering import close_expired_forms
from surveys.actions.schedule import remove_timepoint, save_timepoint
from surveys.actions.visits import add_unscheduled_visit, extend_visit, move_visit
from surveys.link_state import LinkState, link_state
from surveys.models import Administration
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

pytestmark = pytest.mark.django_db


def progress(form):
    return Administration.objects.with_progress().get(pk=form.pk).progress


@pytest.mark.parametrize(
    ("moment", "state", "status"),
    [
        # Auckland is 12 hours ahead. The visit is due on 1 August, and open from 18 July to 29 August.
        ((7, 17, 11, 59), LinkState.EARLY, "upcoming"),
        ((7, 17, 12, 0), LinkState.OPEN, "due"),
        ((8, 1, 11, 59), LinkState.OPEN, "due"),
        ((8, 1, 12, 0), LinkState.OPEN, "overdue"),
        ((8, 29, 11, 59), LinkState.OPEN, "overdue"),
        ((8, 29, 12, 0), LinkState.CLOSED, "missed"),
    ],
)
def test_a_window_runs_from_local_midnight_to_local_midnight(study, moment, state, status):
    adult = make_participant(study, age=40, enrolled=date(2024, 1, 31), time_zone="Pacific/Auckland")
    make_participant(study, time_zone="America/Los_Angeles")
    with time_machine.travel(datetime(2024, *moment, tzinfo=UTC), tick=False):
        assert link_state(link_of(adult, visit="m6")) == state
        assert progress(form_of(adult, "sf36", "m6")) == status


def test_with_overlapping_windows_answers_stay_on_their_visit():
    study = make_study(schedule=[("baseline", 0, 0, 30), ("w2", 14, -14, 14)])
    child = make_participant(study, age=9)
    assert link_of(child).token != link_of(child, visit="w2").token
    answer_online(form_of(child, "chu9d", "w2"), every_item("chu9d", 2))
    assert form_of(child, "chu9d").answers == {}


def test_a_changed_schedule_reaches_only_visits_that_have_not_started(study):
    waiting, started = make_participant(study, age=40), make_participant(study, age=40)
    start_online(form_of(started, "d15"), {"move": 2})
    baseline = study.timepoints.get(code="baseline")
    baseline.window_end, baseline.forms = 30, ["sf36"]
    save_timepoint(baseline, by=TESTER)

    assert form_of(waiting, "sf36").visit.closes == waiting.enrolled + timedelta(days=30)
    assert form_of(waiting, "sf36").visit.administrations.count() == 1
    assert form_of(started, "d15").visit.closes == started.enrolled + timedelta(days=14)
    assert form_of(started, "d15").answers == {"move": 2}


def test_a_new_timepoint_reaches_those_enrolled_already(study):
    adult = make_participant(study, age=40)
    save_timepoint(Timepoint(study=study, code="m12", day=365, forms=["sf36"]), by=TESTER)
    assert form_of(adult, "sf36", "m12").visit.due == adult.enrolled + timedelta(days=365)


def test_only_a_timepoint_without_answers_can_be_removed(study):
    adult = make_participant(study, age=40)
    start_online(form_of(adult, "d15"), {"move": 2})
    with pytest.raises(QolectError, match="has answers"):
        remove_timepoint(study.timepoints.get(code="baseline"), by=TESTER)
    remove_timepoint(study.timepoints.get(code="m6"), by=TESTER)
    assert [visit.timepoint.code for visit in adult.visits.all()] == ["baseline"]


def test_a_moved_visit_keeps_its_dates_when_the_schedule_changes(study):
    adult = make_participant(study, age=40, enrolled=date(2024, 1, 31))
    visit = form_of(adult, "sf36", "m6").visit
    move_visit(visit, date(2024, 8, 11), by=TESTER, reason="On holiday")
    visit.timepoint.day = 200
    save_timepoint(visit.timepoint, by=TESTER)
    assert form_of(adult, "sf36", "m6").visit.window == Window(
        date(2024, 8, 11), date(2024, 7, 28), date(2024, 9, 8)
    )


def test_an_extended_window_lets_a_partial_form_be_finished(study):
    adult = make_participant(study, age=40, days_ago=20)
    form = start_online(form_of(adult, "d15"), {"move": 2})
    close_expired_forms()
    assert progress(form) == "partial"

    extend_visit(form.visit, adult.today(), by=TESTER, reason="Was ill")
    assert link_state(link_of(adult)) == LinkState.OPEN
    assert (progress(form), form_of(adult, "d15").answers) == ("started", {"move": 2})
    assert not Score.objects.exists()


def test_unscheduled_visits_are_numbered_and_belong_to_one_participant(study):
    adult = make_participant(study, age=40)
    for days in range(2):
        window = Window(adult.today(), adult.today(), adult.today() + timedelta(days))
        add_unscheduled_visit(adult, window, ["d15"], by=TESTER, reason="Relapse")
    assert link_state(link_of(adult, visit="unscheduled-2")) == LinkState.OPEN
    assert progress(form_of(adult, "d15", "unscheduled-1")) == "due"
    assert make_participant(study, age=40).visits.count() == 2
