from datetime import UTC, date, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from participants.actions.contacts import erase_contact
from studies.locking import lock, unlock
from surveys.actions.corrections import mark_not_done
from surveys.actions.enrolment import update_participant
from surveys.actions.links import replace_link, revoke_link
from surveys.actions.messages import opt_out, queue_due_messages
from surveys.actions.schedule import remove_timepoint
from surveys.actions.visits import move_visit
from surveys.mail.sending import send_waiting
from surveys.models import Message
from tests.factories import TESTER, form_of, link_of, make_live, make_study, start_online
from tests.surveys.mail.helpers import ADULT, PARENT, finish, load_wording, make_adult, make_child, one_round

DAY = timedelta(days=1)


def sending_times(clock, start, *, days, step=timedelta(hours=1)):
    times = []
    for tick in range(days * DAY // step):
        clock.move_to(now := start + tick * step)
        times += [f"{now:%m-%d %H:%M}"] * len(one_round())
    return times


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("zone", "hour", "opens", "expected"),
    [
        # London's clocks go forward on 29 March 2026 and back on 25 October.
        ("Europe/London", 9, date(2026, 3, 28), ["03-28 09:00", "03-29 08:00", "03-30 08:00"]),
        ("Europe/London", 9, date(2026, 10, 24), ["10-24 08:00", "10-25 09:00", "10-26 09:00"]),
        # 01:00 never comes on the first of those days, and comes twice on the second.
        ("Europe/London", 1, date(2026, 3, 28), ["03-28 01:00", "03-29 01:00", "03-30 00:00"]),
        ("Europe/London", 1, date(2026, 10, 24), ["10-24 00:00", "10-25 00:00", "10-26 01:00"]),
        ("Pacific/Kiritimati", 9, date(2026, 7, 2), ["07-01 19:00", "07-02 19:00", "07-03 19:00"]),
    ],
)
def test_each_message_goes_once_at_the_local_hour(db, clock, zone, hour, opens, expected):
    study = make_study(forms=["sf36"], send_hour=hour, reminders=[1, 2])
    make_adult(study, enrolled=opens, time_zone=zone)
    start = datetime(opens.year, opens.month, opens.day, tzinfo=UTC) - timedelta(hours=12)
    assert sending_times(clock, start, days=3) == expected


def test_reminders_follow_on_the_chosen_days_inside_the_window(db, clock):
    make_adult(make_study(forms=["sf36"], reminders=[14, 3, 3, 15]), enrolled=date(2026, 6, 2))
    times = sending_times(clock, datetime(2026, 6, 1, 9, tzinfo=UTC), days=18, step=DAY)
    assert times == ["06-02 09:00", "06-05 09:00", "06-16 09:00"]
    assert [each.kind for each in Message.objects.order_by("pk")] == ["invitation", "reminder", "reminder"]


@pytest.mark.parametrize(("moment", "sent"), [("2026-06-16 03:59:59Z", 1), ("2026-06-16 04:00:00Z", 0)])
def test_a_window_lasts_to_local_midnight(study, clock, moment, sent):
    make_adult(study, enrolled=date(2026, 6, 1), time_zone="America/New_York")
    clock.move_to(datetime.fromisoformat(moment))
    assert len(one_round()) == sent


def test_running_twice_sends_once_even_if_the_hour_is_changed(study, clock):
    make_adult(study)
    assert (len(one_round()), len(one_round())) == (1, 0)
    study.send_hour = 15
    study.save()
    clock.shift(timedelta(hours=4))
    assert one_round() == []


def test_a_reminder_resumes_a_half_finished_form_and_none_follows_completion(study, clock):
    adult = make_adult(study)
    one_round()
    form = form_of(adult, "sf36")
    start_online(form, {next(iter(form.definition.items)): 1})
    clock.shift(3 * DAY)
    (reminder,) = one_round()
    assert link_of(adult).url in reminder.body
    assert reminder.subject == "The TRIAL study: a reminder"
    finish(adult)
    clock.shift(4 * DAY)
    assert one_round() == []


def test_a_family_is_reminded_only_of_the_link_that_is_unfinished(study, clock):
    child = make_child(study)
    one_round()
    finish(child, "pedsql_parent")
    clock.shift(3 * DAY)
    (reminder,) = one_round()
    assert link_of(child).url in reminder.body
    assert link_of(child, "parent").url not in reminder.body


def test_after_downtime_one_message_holds_each_open_visit(db, clock):
    schedule = [("gone", 0, 0, 2), ("first", 1, 0, 30), ("second", 4, 0, 20)]
    adult = make_adult(make_study(forms=["sf36"], schedule=schedule))
    clock.shift(12 * DAY)
    (email,) = one_round()
    for visit in ("first", "second"):
        assert f"For you to answer ({visit}):\n{link_of(adult, visit=visit).url}" in email.body
    assert link_of(adult, visit="gone").url not in email.body
    assert "by 25 June 2026" in email.body
    assert Message.objects.get().kind == "invitation"
    assert one_round() == []


def test_old_data_sends_nothing_for_past_windows(study):
    make_adult(study, days_ago=400)
    assert (one_round(), Message.objects.count()) == ([], 0)


def end(participant, how):
    setattr(participant, how, participant.today())
    update_participant(participant, by=TESTER, reason="Told by phone.")


def finish_both(child):
    finish(child, "pedsql_child")
    finish(child, "pedsql_parent")


@pytest.mark.parametrize(
    ("event", "note"),
    [
        (lambda child, clock: finish_both(child), "Nothing was left to answer."),
        (lambda child, clock: end(child, "withdrawn"), "Their participation has ended."),
        (lambda child, clock: end(child, "died"), "Their participation has ended."),
        (lambda child, clock: clock.shift(15 * DAY), "The window has closed."),
        (lambda child, clock: lock(child.study, by=TESTER), "The study or the visit is locked."),
        (lambda child, clock: make_live(child.study), "Consent is not recorded yet."),
        (lambda child, clock: opt_out(child, "parent", by=TESTER), "The parent opted out."),
        (
            lambda child, clock: [revoke_link(link_of(child, who), by=TESTER) for who in ("self", "parent")],
            "The link was revoked.",
        ),
        (
            lambda child, clock: erase_contact(child, by=TESTER, reason="Asked."),
            "There is no email address for the parent.",
        ),
    ],
)
def test_what_happens_after_queueing_stops_the_message(study, clock, mailoutbox, event, note):
    child = make_child(study)
    assert queue_due_messages() == 1
    event(child, clock)
    one_round()
    clock.shift(3 * DAY)
    one_round()
    assert mailoutbox == []
    assert list(Message.objects.values_list("status", "note")) == [("stopped", note)]


def test_a_message_stopped_by_a_lock_is_owed_again_after_it(study):
    make_adult(study)
    queue_due_messages()
    lock(study, by=TESTER)
    assert one_round() == []
    unlock(study, by=TESTER, reason="Too early.")
    assert len(one_round()) == 1


def test_a_live_study_writes_only_once_consent_and_assent_are_recorded(study):
    make_live(study)
    load_wording(study, "pedsql_parent")
    child = make_child(study, consented=date(2026, 6, 1))
    assert one_round() == []
    child.assented = child.consented
    update_participant(child, by=TESTER)
    assert len(one_round()) == 1


def test_declining_one_visit_leaves_later_ones(study, clock):
    adult = make_adult(study)
    mark_not_done(form_of(adult, "sf36"), by=TESTER, reason="Declined.")
    assert one_round() == []
    clock.shift(169 * DAY)
    (email,) = one_round()
    assert link_of(adult, visit="m6").url in email.body


def test_a_postponed_visit_gets_a_new_invitation(study, clock):
    adult = make_adult(study)
    one_round()
    opens = date(2026, 7, 1)
    move_visit(link_of(adult).visit, opens, by=TESTER, reason="Away.")
    clock.shift(30 * DAY)
    assert [email.subject for email in one_round()] == ["The TRIAL study: your questions are ready"]


def test_a_link_replaced_after_queueing_goes_out_in_its_new_form(study, mailoutbox):
    adult = make_adult(study)
    queue_due_messages()
    new = replace_link(link_of(adult), by=TESTER)
    send_waiting()
    assert new.url in mailoutbox[0].body


def test_a_timepoint_can_be_removed_after_its_invitations(study):
    make_adult(study)
    one_round()
    remove_timepoint(study.timepoints.get(code="baseline"), by=TESTER)
    assert Message.objects.get().status == "sent"


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"age": 9, "email": "child@example.org", "parent_email": PARENT}, [PARENT]),
        ({"age": 9, "email": "child@example.org", "parent_email": ""}, []),
        ({"age": 40, "email": ADULT, "parent_email": PARENT}, [ADULT]),
        ({"age": 40, "email": "", "parent_email": PARENT}, []),
        # Without a birth date every form is due.
        ({"age": None, "email": "", "parent_email": PARENT}, [PARENT]),
        ({"age": None, "email": PARENT, "parent_email": PARENT}, [PARENT]),
        ({"age": None, "email": ADULT, "parent_email": PARENT}, [ADULT, PARENT]),
    ],
)
def test_who_is_written_to(study, fields, expected):
    make_adult(study, **fields)
    assert sorted(address for email in one_round() for address in email.recipients()) == expected


def test_a_child_who_has_come_of_age_gets_their_own_link(db, clock):
    study = make_study(forms=["pedsql_child", "pedsql_parent"], schedule=[("y5", 1825, 0, 14)])
    child = make_child(study, age=12, email=ADULT, days_ago=1825)
    own = link_of(child, visit="y5").url
    assert {email.to[0]: own in email.body for email in one_round()} == {ADULT: True, PARENT: False}


def test_a_quiet_round_costs_the_same_for_one_person_and_for_many(study):
    def cost():
        one_round()
        with CaptureQueriesContext(connection) as queries:
            assert one_round() == []
        return len(queries)

    make_child(study)
    for_one = cost()
    for _ in range(5):
        make_child(study)
    assert cost() == for_one
