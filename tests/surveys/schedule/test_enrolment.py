from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import ProtectedError

from participants.models import Participant
from surveys.actions.enrolment import update_participant
from surveys.actions.schedule import save_instrument_setting
from surveys.models import StudyInstrument
from tests.factories import TESTER, answer_online, every_item, form_of, make_participant, make_study

pytestmark = pytest.mark.django_db

CHILD = {"pedsql_child", "pedsql_parent", "chu9d"}
ADULT = {"sf36", "d15"}


def forms_due(participant, visit="baseline"):
    return set(
        participant.visits.get(timepoint__code=visit).administrations.values_list("instrument", flat=True)
    )


def test_enrolling_makes_a_visit_with_its_window_for_each_timepoint(study):
    participant = make_participant(study, enrolled=date(2024, 1, 31))
    assert list(participant.visits.order_by("due").values_list("opens", "due", "closes")) == [
        (date(2024, 1, 31), date(2024, 1, 31), date(2024, 2, 14)),
        (date(2024, 7, 18), date(2024, 8, 1), date(2024, 8, 29)),
    ]


@pytest.mark.parametrize(
    ("age", "due"),
    [
        (6, set()),
        (7, {"chu9d"}),
        (8, CHILD),
        (12, CHILD),
        (13, {"chu9d"}),
        (16, {"chu9d", *ADULT}),
        (18, ADULT),
        (None, CHILD | ADULT),
    ],
)
def test_forms_go_by_age(study, age, due):
    assert forms_due(make_participant(study, age=age)) == due


def test_a_birthday_counts_from_its_own_day(study):
    born = date(2016, 3, 10)
    assert forms_due(make_participant(study, birth_date=born, enrolled=date(2024, 3, 9))) == {"chu9d"}
    assert forms_due(make_participant(study, birth_date=born, enrolled=date(2024, 3, 10))) == CHILD


@pytest.mark.parametrize(("basis", "later"), [("enrolment", CHILD), ("visit", {"chu9d"})])
def test_a_child_who_turns_thirteen(basis, later):
    child = make_participant(
        make_study(age_basis=basis), birth_date=date(2011, 3, 1), enrolled=date(2024, 1, 1)
    )
    assert (forms_due(child), forms_due(child, "m6")) == (CHILD, later)


def test_a_study_may_choose_other_ages(study):
    child = make_participant(study, age=13)
    save_instrument_setting(StudyInstrument(study=study, instrument="pedsql_child", max_age=14), by=TESTER)
    assert forms_due(child) == {"pedsql_child", "chu9d"}


def test_each_respondent_gets_one_link_per_visit(study):
    child, adult = make_participant(study, age=9), make_participant(study, age=40)
    assert sorted(child.visits.first().links.values_list("respondent", flat=True)) == ["parent", "self"]
    assert list(adult.visits.first().links.values_list("respondent", flat=True)) == ["self"]


def test_a_corrected_birth_date_changes_the_forms_due_and_keeps_answers(study):
    participant = make_participant(study, age=9)
    answer_online(form_of(participant, "chu9d"), every_item("chu9d", 2))
    participant.birth_date = date(1980, 1, 1)
    update_participant(participant, by=TESTER, reason="Typing slip")
    assert forms_due(participant) == {"chu9d", *ADULT}
    assert form_of(participant, "chu9d").answers == every_item("chu9d", 2)
    assert not participant.is_child


def test_without_a_birth_date_the_schedule_tells_a_child():
    assert make_participant(make_study("KIDS", forms=CHILD)).is_child
    assert not make_participant(make_study("MIXED")).is_child


def test_codes_are_text(study):
    codes = ["001017", "1017", "1E5", "100000", "3-10"]
    for code in codes:
        make_participant(study, code)
    assert sorted(study.participants.values_list("code", flat=True)) == sorted(codes)


def test_the_database_refuses_a_code_twice_and_deleting_a_participant(study):
    participant = make_participant(study, "A1")
    with pytest.raises(IntegrityError), transaction.atomic():
        make_participant(study, "A1")
    with pytest.raises(ProtectedError):
        participant.delete()


def test_a_site_of_another_study_is_refused(study):
    participant = make_participant(study)
    participant.site = make_study("OTHER").sites.get()
    with pytest.raises(ValidationError, match="another study"):
        update_participant(participant, by=TESTER)
    assert Participant.objects.get().site.study == study
