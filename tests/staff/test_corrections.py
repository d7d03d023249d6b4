from functools import partial

import pytest
from django.urls import reverse

from core.errors import QolectError
from scoring.actions.value_sets import use_value_set
from scoring.models import Score
from studies.locking import lock, unlock
from surveys.actions.corrections import correct_form, mark_not_done, void_form
from surveys.actions.enrolment import update_participant
from surveys.actions.paper import enter_from_paper
from surveys.actions.visits import move_visit
from surveys.link_state import LinkState, link_state
from tests.factories import TESTER, answer_online, every_item, form_of, link_of, make_participant, make_study
from tests.together import at_once

pytestmark = pytest.mark.django_db

BEST = every_item("chu9d", 1)


@pytest.fixture
def form(study):
    return answer_online(form_of(make_participant(study, age=9), "chu9d"), BEST)


def open_editor(client, form):
    url = reverse("admin:form_correct", args=[form.pk])
    shown = client.get(url).context["form"].initial
    return lambda **typed: client.post(url, shown | typed)


def correction(form, **changed):
    return partial(
        correct_form, form, answers=BEST | changed, day=form.date, seen=form.fingerprint, by=TESTER
    )


def test_a_correction_keeps_the_old_value_and_rescores(client, coordinator, form):
    open_editor(client, form)(tired="2", reason="Phoned to say so")
    assert Score.objects.get().values["utility"] == 0.9521
    event = form.participant.audit_events.first()
    assert (event.user, event.changes, event.reason) == (coordinator, {"tired": [1, 2]}, "Phoned to say so")
    assert "tired: 1 → 2" in client.get(reverse("admin:form", args=[form.pk])).text


def test_a_correction_needs_a_reason(client, coordinator, form):
    assert "reason" in open_editor(client, form)(tired="2", reason=" ").context["form"].errors
    with pytest.raises(QolectError, match="Give a reason"):
        correction(form, tired=2)(reason=" ")
    assert Score.objects.get().values["utility"] == 1


def test_a_stale_editor_does_not_overwrite(client, coordinator, form):
    first, second = open_editor(client, form), open_editor(client, form)
    first(tired="2", reason="One")
    assert "Someone else changed this form" in second(sad="3", reason="Two").text
    form.refresh_from_db()
    assert form.answers == BEST | {"tired": 2}


@pytest.mark.django_db(transaction=True)
def test_of_two_corrections_at_once_one_is_told():
    child = make_participant(make_study(), age=9)
    answer_online(form_of(child, "chu9d"), BEST)
    results = at_once(
        *(partial(correction(form_of(child, "chu9d"), sad=code), reason="Why") for code in (2, 3))
    )
    assert sum(isinstance(result, QolectError) for result in results) == 1
    assert form_of(child, "chu9d").answers["sad"] == results.index(True) + 2


def test_a_void_form_keeps_its_answers_and_gives_way_to_an_empty_one(client, coordinator, form):
    client.post(reverse("admin:form_void", args=[form.pk]), {"reason": "A sibling's"})
    form.refresh_from_db()
    assert (form.status, form.answers, form.reason) == ("void", BEST, "A sibling's")
    assert not Score.objects.exists()
    again = answer_online(form_of(form.participant, "chu9d"), every_item("chu9d", 2))
    assert Score.objects.get().pk == again.pk != form.pk


def test_not_done_needs_a_reason_spares_later_visits_and_can_be_undone(client, coordinator, study):
    adult = make_participant(study, age=40)
    url = reverse("admin:visit_not_done", args=[form_of(adult, "d15").visit_id])
    assert "reason" in client.post(url, {"instruments": ["d15"]}).context["form"].errors
    client.post(url, {"instruments": ["d15"], "reason": "Declined"})
    statuses = [form_of(adult, *which).status for which in (["d15"], ["sf36"], ["d15", "m6"])]
    assert statuses == ["not_done", "due", "due"]
    client.post(reverse("admin:form_due_again", args=[form_of(adult, "d15").pk]), {"reason": "Willing now"})
    assert (form_of(adult, "d15").status, form_of(adult, "d15").reason) == ("due", "")


@pytest.mark.parametrize("locked", ["visit", "study"])
def test_a_lock_stops_every_change_until_it_is_lifted_with_a_reason(study, form, locked):
    child = form.participant
    other = form_of(child, "pedsql_child")
    changes = [
        partial(correction(form, sad=2), reason="Why"),
        partial(void_form, form, by=TESTER, reason="Why"),
        partial(mark_not_done, other, by=TESTER, reason="Why"),
        partial(enter_from_paper, form_of(child, "pedsql_parent"), answers={}, day=child.enrolled, by=TESTER),
        partial(move_visit, form.visit, form.visit.due, by=TESTER, reason="Why"),
    ]
    record = form_of(child, "chu9d").visit if locked == "visit" else study
    lock(record, by=TESTER)
    assert link_state(link_of(child)) == LinkState.LOCKED
    for change in changes:
        with pytest.raises(QolectError, match=f"The {locked} .* is locked"):
            change()

    with pytest.raises(QolectError, match="Give a reason"):
        unlock(record, by=TESTER, reason="")
    unlock(record, by=TESTER, reason="A late query")
    for change in changes:
        change()
    assert study.audit_events.get(action=f"{locked}.unlocked").reason == "A late query"


def test_a_locked_study_keeps_its_participants_and_value_sets(study, form):
    lock(study, by=TESTER)
    form.participant.code = "RENAMED"
    for change in (
        partial(make_participant, study),
        partial(update_participant, form.participant, by=TESTER),
        partial(use_value_set, study, "chu9d", "au2016", by=TESTER),
    ):
        with pytest.raises(QolectError, match="is locked"):
            change()
    assert not study.participants.filter(code="RENAMED").exists()
