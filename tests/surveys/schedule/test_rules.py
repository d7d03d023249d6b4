"""The schedule's rules, as docs/guide.md states them, over random sequences of what staff do."""

from datetime import UTC, date, datetime, timedelta

import pytest
import time_machine
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from core.errors import QolectError
from participants.models import AuditEvent, Participant, Timepoint, Visit
from participants.windows import Window
from studies.locking import lock, unlock
from surveys.actions.answering import close_expired_forms
from surveys.actions.corrections import make_due_again, mark_not_done, void_form
from surveys.actions.enrolment import update_participant
from surveys.actions.schedule import remove_timepoint, save_instrument_setting, save_timepoint
from surveys.actions.visits import (
    add_unscheduled_visit,
    extend_visit,
    move_visit,
    remove_unscheduled_visit,
    reset_visit,
)
from surveys.link_state import LinkState, link_state
from surveys.models import Administration, StudyInstrument
from surveys.schedule.plans import Plan, current_plans
from tests.factories import TESTER, answer_online, make_participant, make_study, start_online

WHY = {"by": TESTER, "reason": "Asked"}
KEYS = ["chu9d", "d15", "sf36"]
picks, days, undo = st.integers(0, 30), st.integers(1, 25), st.booleans()
form_lists = st.lists(st.sampled_from(KEYS), min_size=1, unique=True)


def pick(rows, number):
    rows = list(rows.order_by("pk"))
    return rows[number % len(rows)]


def visits():
    """Each visit's dates and forms. They are read without the code that plans them."""
    found = {
        pk: {"due": due, "opens": opens, "closes": closes, "forms": {}}
        for pk, due, opens, closes in Visit.objects.values_list("pk", "due", "opens", "closes")
    }
    for form in Administration.objects.standing():
        found[form.visit_id]["forms"][form.instrument] = (form.status, form.answers)
    return found


class Staff(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.travel = time_machine.travel(datetime(2026, 3, 1, 12, tzinfo=UTC), tick=False)
        self.clock = self.travel.start()
        self.savepoint = transaction.savepoint()
        self.study = make_study(forms=KEYS, schedule=[("baseline", 0, 0, 14), ("m1", 30, -7, 14)])
        for age, days_ago in ((10, 5), (40, 25), (16, 60)):
            make_participant(self.study, age=age, days_ago=days_ago)
        # This is what the trail says of each visit.
        self.told, self.read_up_to = visits(), AuditEvent.objects.first().pk
        self.told = {pk: self.shown(visit) for pk, visit in self.told.items()}

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)
        self.travel.stop()

    @staticmethod
    def shown(visit):
        return {name: str(visit[name]) for name in ("due", "opens", "closes")} | {
            "forms": sorted(visit["forms"]) or None
        }

    def attempt(self, action, undoing=None, *, asks_about=lambda visit: False):
        """Do something, and perhaps undo it. An answered or past visit may change only if it is asked to."""
        before, plans, today = visits(), dict(current_plans(self.study)), date.today()  # noqa: DTZ011
        stored = list(Visit.objects.select_related("participant", "timepoint"))
        try:
            with transaction.atomic():
                action()
        except QolectError:
            assert visits() == before
            return
        after, in_line = visits(), set()
        for visit in stored:
            was = before[visit.pk]
            answered = any(status != "due" for status, _ in was["forms"].values())
            if visit.locked_at or ((answered or was["closes"] < today) and not asks_about(visit)):
                assert after[visit.pk] == was
            if not asks_about(visit) and was["closes"] >= today and visit.pk in after:
                assert after[visit.pk]["closes"] >= today
            # A visit that had kept an earlier schedule may take today's on the way.
            if Plan.of(visit) == plans.get(visit.timepoint, Plan.of(visit)) or (
                answered and not asks_about(visit)
            ):
                in_line.add(visit.pk)
        if undoing:
            undoing()
            now = visits()
            assert now.keys() == before.keys()
            assert {pk: now[pk] for pk in in_line} == {pk: before[pk] for pk in in_line}

    @rule(number=days)
    def time_passes(self, number):
        self.clock.shift(timedelta(number))
        close_expired_forms()

    @rule(number=picks, finish=st.booleans())
    def somebody_answers(self, number, finish):
        forms = Administration.objects.filter(status__in=Administration.OPEN).with_context()
        forms = [
            form for form in forms.order_by("pk") if link_state(form.visit.links.first()) == LinkState.OPEN
        ]
        if forms:
            form = forms[number % len(forms)]
            (answer_online if finish else start_online)(form, {next(iter(form.definition.items)): 1})

    @rule(
        number=picks, day=st.integers(0, 60), start=st.integers(-7, 0), end=days, forms=form_lists, undo=undo
    )
    def change_a_timepoint(self, number, day, start, end, forms, undo):
        old, new = pick(self.study.schedule, number), pick(self.study.schedule, number)
        new.day, new.window_start, new.window_end, new.forms = day, start, end, forms
        self.attempt(
            lambda: save_timepoint(new, by=TESTER), undo and (lambda: save_timepoint(old, by=TESTER))
        )

    @rule(day=st.integers(0, 90), forms=form_lists, undo=undo)
    def add_a_timepoint(self, day, forms, undo):
        new = Timepoint(study=self.study, code=f"t{self.study.timepoints.count()}", day=day, forms=forms)
        self.attempt(
            lambda: save_timepoint(new, by=TESTER), undo and (lambda: remove_timepoint(new, by=TESTER))
        )
        assert not Administration.objects.with_progress().filter(visit__timepoint=new.pk, progress="missed")

    @rule(oldest=st.integers(9, 17), undo=undo)
    def change_ages(self, oldest, undo):
        setting = StudyInstrument.of(self.study)["chu9d"]

        def set_to(age):
            setting.max_age = age
            save_instrument_setting(setting, by=TESTER)

        was = setting.max_age
        self.attempt(lambda: set_to(oldest), undo and (lambda: set_to(was)))

    @rule(
        number=picks,
        field=st.sampled_from(["enrolled", "birth_date", "died", "withdrawn"]),
        by=days,
        undo=undo,
    )
    def correct_a_person(self, number, field, by, undo):
        person = pick(Participant.objects.filter(died=None, withdrawn=None), number % 2 + 1)
        old = getattr(person, field)
        new = {
            "enrolled": person.enrolled - timedelta(by),
            "birth_date": person.birth_date + timedelta(by * 100),
        }

        def set_to(value):
            setattr(person, field, value)
            update_participant(person, **WHY)

        # One person may leave for good, so that two remain.
        undo = undo or (
            field not in new and Participant.objects.filter(died=None, withdrawn=None).count() < 3
        )
        if new.get(field, person.enrolled) <= person.enrolled:
            self.attempt(
                lambda: set_to(new.get(field, person.today())),
                undo and (lambda: set_to(old)),
                asks_about=lambda visit: visit.participant == person,
            )

    @rule(number=picks, by=days, undo=undo)
    def move(self, number, by, undo):
        visit = pick(Visit.objects, number)
        self.attempt(
            lambda: move_visit(visit, visit.due + timedelta(by), **WHY),
            undo and (lambda: move_visit(visit, visit.due, **WHY)),
            asks_about=visit.__eq__,
        )

    @rule(number=picks, by=days, undo=undo)
    def extend(self, number, by, undo):
        visit = pick(Visit.objects, number)
        self.attempt(
            lambda: extend_visit(visit, visit.closes + timedelta(by), **WHY),
            undo and not (visit.moved or visit.extended_to) and (lambda: reset_visit(visit, **WHY)),
            asks_about=visit.__eq__,
        )

    @rule(number=picks, undo=undo)
    def decline(self, number, undo):
        if forms := Administration.objects.filter(status="due"):
            form = pick(forms, number)
            self.attempt(
                lambda: mark_not_done(form, **WHY),
                undo and (lambda: make_due_again(form, **WHY)),
                asks_about=form.visit.__eq__,
            )

    @rule(number=picks)
    def void(self, number):
        if forms := Administration.objects.standing().exclude(date=None):
            form = pick(forms, number)
            self.attempt(lambda: void_form(form, **WHY), asks_about=form.visit.__eq__)

    @rule(number=picks, length=days, undo=undo)
    def add_a_visit(self, number, length, undo):
        person, added = pick(Participant.objects, number), []
        window = Window(person.today(), person.today(), person.today() + timedelta(length))
        self.attempt(
            lambda: added.append(add_unscheduled_visit(person, window, ["d15"], **WHY)),
            undo and (lambda: remove_unscheduled_visit(added[0], **WHY)),
        )

    @rule(number=picks)
    def lock_or_unlock(self, number):
        visit = pick(Visit.objects, number)
        (unlock if visit.locked_at else lock)(visit, **WHY)
        close_expired_forms()

    @invariant()
    def the_trail_tells_every_change(self):
        for event in AuditEvent.objects.filter(pk__gt=self.read_up_to, record_type="visit").order_by("pk"):
            told = self.told.setdefault(event.record_id, {"forms": None})
            for name, (old, new) in event.changes.items():
                assert told.get(name) == old
                told[name] = new
            if event.action == "visit.removed":
                del self.told[event.record_id]
            self.read_up_to = event.pk
        assert self.told == {pk: self.shown(visit) for pk, visit in visits().items()}


@pytest.mark.django_db
def test_the_rules_hold_over_sequences_of_staff_actions():
    run_state_machine_as_test(Staff, settings=settings(max_examples=12, stateful_step_count=20))
