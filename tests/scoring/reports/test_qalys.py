from datetime import timedelta

import pytest

from core.errors import QolectError
from participants.access import Access
from participants.models import Participant
from participants.windows import Window
from scoring.reports.qalys import participant_qalys
from surveys.actions.corrections import void_form
from surveys.actions.visits import add_unscheduled_visit
from tests.factories import TESTER, every_item, make_participant, make_staff, make_study
from tests.scoring.reports.helpers import enter, enter_utility, use_round_values

YEAR = 365.25
SCHEDULE = (("m0", 0, 0, 30), ("m6", 180, -30, 200), ("m12", 360, -60, 30), ("m24", 720, -30, 30))


@pytest.fixture
def study(db):
    study = make_study(forms=["chu9d"], schedule=SCHEDULE, sites=["north", "south"])
    use_round_values(study)
    return study


def follow(study, *, died=None, withdrawn=None, days_ago=800, site=None, **visits):
    """Each visit is a utility, or a utility and the day of its form."""
    participant = make_participant(study, days_ago=days_ago, site=site)
    for visit, given in visits.items():
        utility, day = given if isinstance(given, tuple) else (given, None)
        enter_utility(participant, visit, utility, day=day)
    ends = {"died": died, "withdrawn": withdrawn}
    days = {name: participant.enrolled + timedelta(day) for name, day in ends.items() if day is not None}
    Participant.objects.filter(pk=participant.pk).update(**days)
    return participant


def results(study, until=None, **options):
    until = until and study.timepoints.get(code=until)
    return list(participant_qalys(Access.of_actor(TESTER, study), until=until, **options))


def test_planned_days_by_default_and_the_forms_dates_on_request(study):
    follow(study, m0=(0.6, 10), m6=(0.8, 200), m12=(0.7, 350))
    (planned,), (actual,) = results(study, "m12"), results(study, "m12", time="actual")
    assert planned.qalys == pytest.approx((180 * 0.7 + 180 * 0.75) / YEAR)
    assert actual.qalys == pytest.approx((190 * 0.7 + 150 * 0.75) / YEAR)
    assert (planned.years, actual.years) == (360 / YEAR, 340 / YEAR)
    assert (planned.baseline_utility, planned.visits_bridged, planned.why) == (0.6, 0, "")
    assert (planned.value_set, planned.value_set_status, planned.approximate) == ("round", "supplied", False)


def test_a_missing_visit_is_bridged_and_counted(study):
    follow(study, m0=0.6, m12=0.7)
    (result,) = results(study, "m12")
    assert (result.qalys, result.visits_bridged) == (pytest.approx(360 * 0.65 / YEAR), 1)


def test_the_last_visit_is_the_default_and_the_second_year_is_discounted(study):
    follow(study, m0=0.6, m6=0.8, m12=0.7, m24=0.7)
    (result,) = results(study)
    first_year, rest = (180 * 0.7 + 180 * 0.75 + 5.25 * 0.7) / YEAR, 354.75 * 0.7 / YEAR
    assert result.qalys == pytest.approx(first_year + rest)
    assert result.qalys_discounted == pytest.approx(first_year + rest / 1.035)
    study.discount_rate = 0.05
    assert results(study)[0].qalys_discounted == pytest.approx(first_year + rest / 1.05)


def test_utility_falls_to_zero_at_death_timed_by_actual_dates(study):
    follow(study, m0=(0.6, 4), m6=(0.8, 200), died=270)
    (result,) = results(study)
    assert result.qalys == pytest.approx((196 * 0.7 + 70 * 0.4) / YEAR)
    assert (result.died, result.time, result.visits_bridged) == (True, "actual", 0)


def test_a_death_after_the_chosen_visit_changes_nothing(study):
    follow(study, m0=(0.6, 4), m6=(0.8, 200), died=270)
    (result,) = results(study, "m6")
    assert (result.qalys, result.died) == (pytest.approx(180 * 0.7 / YEAR), False)


def test_negative_utilities_stay_negative(study):
    follow(study, m0=-0.2, died=200)
    (result,) = results(study)
    assert (result.qalys, result.visits_bridged) == (pytest.approx(200 * -0.1 / YEAR), 1)


def test_middle_visits_answered_out_of_turn_are_joined_by_date(study):
    follow(study, m0=0.6, m6=(0.8, 370), m12=(1.0, 310), m24=0.8)
    assert results(study, time="actual")[0].qalys == pytest.approx((310 * 0.8 + 60 * 0.9 + 350 * 0.8) / YEAR)


@pytest.mark.parametrize(
    ("history", "until", "why"),
    [
        ({"m6": 0.8, "m12": 0.7}, "m12", "no utility at the first visit, m0"),
        ({"died": 20}, "m12", "no utility at the first visit, m0"),
        ({"m0": 0.6, "m24": 0.7}, "m12", "no utility at m12"),
        ({"m0": 0.6, "died": 361}, "m12", "died after the planned day of m12, with no utility there"),
        ({"m0": 0.6, "days_ago": 361}, "m12", "no utility at m12 yet, and its window is open"),
        ({"m0": 0.6, "withdrawn": 100}, "m12", "withdrew with no utility at m12"),
        ({"m0": 0.6, "days_ago": 50}, "m12", "has not reached m12 yet"),
        ({"m0": 0.6}, "m0", "needs a visit after the first, m0"),
        ({"m0": 0.6, "m6": 0.8, "died": 100}, "m12", "the dates are out of order"),
    ],
)
@pytest.mark.one_database
def test_empty_qalys_carry_their_reason(study, history, until, why):
    follow(study, **history)
    (result,) = results(study, until)
    assert (result.qalys, result.qalys_discounted, result.why) == (None, None, why)


def test_voided_forms_and_unscheduled_visits_do_not_count(study):
    participant = follow(study, m0=0.6, m12=0.6)
    void_form(enter_utility(participant, "m6", 1.0), by=TESTER, reason="Somebody else's")
    day = participant.enrolled + timedelta(90)
    extra = add_unscheduled_visit(participant, Window(day, day, day), ["chu9d"], by=TESTER, reason="Unwell")
    enter_utility(participant, extra.timepoint.code, -0.2)
    assert results(study, "m12", time="actual")[0].qalys == pytest.approx(360 * 0.6 / YEAR)
    with pytest.raises(QolectError, match="visit of the schedule"):
        results(study, extra.timepoint.code)


def test_an_instrument_runs_between_the_visits_that_ask_it(study):
    study.timepoints.filter(code__in=["m0", "m24"]).update(forms=["pedsql_child"])
    follow(study, m6=0.6, m12=0.8)
    assert results(study)[0].qalys == pytest.approx(180 * 0.7 / YEAR)
    assert results(study, "m24")[0].why == "CHU9D is not asked at m24"


def test_15d_needs_a_table_or_leave_to_approximate(db):
    study = make_study(forms=["d15", "chu9d"], schedule=SCHEDULE[:2])
    adult = make_participant(study, age=40, days_ago=400)
    enter(adult, "d15", "m0", every_item("d15", 1))
    enter(adult, "d15", "m6", every_item("d15", 1) | {"move": 2})
    (result,) = results(study)
    assert (result.instrument.key, result.why) == ("d15", "no value set loaded for 15D")

    study.approximate_qalys = True
    (result,) = results(study)
    assert result.qalys == pytest.approx(180 * (1 + (14 + 0.7129) / 15) / 2 / YEAR)
    assert (result.approximate, result.value_set_status) == (True, "approximate")

    use_round_values(study, "d15")
    (result,) = results(study)
    assert (result.qalys, result.approximate) == (pytest.approx(180 * 0.9 / YEAR), False)


def test_only_the_readers_sites_and_the_chosen_ones(study):
    north, south = follow(study, site="north"), follow(study, site="south")
    access = Access.of(make_staff(study, "site", sites=["south"]), study)
    assert [each.participant for each in participant_qalys(access)] == [south]
    assert list(participant_qalys(access, site_ids=[north.site_id])) == []
    assert [each.participant for each in results(study, site_ids=[north.site_id])] == [north]


def test_utilities_from_outside_their_window_are_counted(study):
    participant = follow(study, m0=0.6, m12=0.6)
    assert results(study, "m12")[0].forms_outside_window == 0
    late = participant.enrolled + timedelta(500)
    participant.visits.get(timepoint__code="m12").administrations.update(date=late)
    assert results(study, "m12")[0].forms_outside_window == 1
