from datetime import timedelta
from functools import partial

import pytest
from django.urls import reverse

from core.errors import QolectError
from participants.audit import Actor
from scoring.models import Score
from surveys.actions.answering import save_draft
from surveys.actions.paper import enter_from_paper
from surveys.models import FormClosedError, Wording
from tests.factories import every_item, form_of, make_participant, make_staff, make_study, start_online
from tests.together import at_once

pytestmark = pytest.mark.django_db

BEST = every_item("chu9d", 1)


@pytest.fixture
def form(study):
    return form_of(make_participant(study, age=9, days_ago=5), "chu9d")


@pytest.fixture
def twice(study):
    study.double_entry = True
    study.save()


def type_in(client, form, page="form_paper", **differently):
    typed = BEST | {"date": form.participant.enrolled} | differently
    response = client.post(reverse(f"admin:{page}", args=[form.pk]), typed)
    form.refresh_from_db()
    return response


def test_a_typed_form_is_scored_under_its_own_date(client, coordinator, form):
    type_in(client, form, tired="2")
    assert (form.status, form.source, form.date) == ("complete", "paper", form.participant.enrolled)
    assert form.score.values["utility"] == 0.9521
    assert form.participant.audit_events.values_list("action", "user").first() == (
        "form.entered",
        coordinator.pk,
    )


def test_a_full_stop_is_a_blank(client, coordinator, form):
    type_in(client, form, tired=".")
    assert (form.status, "tired" in form.answers) == ("complete", False)


@pytest.mark.parametrize("typed", ["", "0", "6", "x", "12", "²"])
def test_anything_else_is_refused_and_the_typing_is_kept(client, coordinator, form, typed):
    page = type_in(client, form, tired=typed, sad="4")
    assert page.context["form"].errors == {"tired": ["Type 1 to 5, or a full stop for a blank."]}
    assert 'name="sad" value="4"' in page.text
    assert form.status == "due"


def test_a_date_in_the_future_is_refused(client, coordinator, form):
    assert "is in the future" in type_in(client, form, date=form.participant.today() + timedelta(days=1)).text
    assert form.status == "due"


def test_paper_never_overwrites_answers_given_online(client, coordinator, form):
    start_online(form, {"sad": 3})
    assert "started online" in type_in(client, form).text
    assert form.answers == {"sad": 3}


def test_two_entries_that_agree_are_scored(client, coordinator, study, form, twice):
    type_in(client, form)
    assert (form.status, Score.objects.count()) == ("checking", 0)
    assert "Someone else must type it" in type_in(client, form).text
    with pytest.raises(FormClosedError):
        save_draft(form, answers={"sad": 2}, wording=Wording.practice("chu9d"))

    client.force_login(make_staff(study))
    type_in(client, form)
    assert form.score.values["utility"] == 1


def test_the_second_typist_sees_nothing_of_the_first_entry(client, coordinator, study, twice):
    forms = [form_of(make_participant(study, age=9), "chu9d") for _ in range(2)]
    type_in(client, forms[0])
    type_in(client, forms[1], **every_item("chu9d", 5))
    client.force_login(make_staff(study))
    for form in forms:
        assert form.answers == {}
        assert not form.participant.audit_events.filter(changes__has_key="sad").exists()
        typing = client.get(reverse("admin:form_paper", args=[form.pk])).context["form"]
        assert [field.value() for field in typing] == [None] * 10
        assert client.get(reverse("admin:form_settle", args=[form.pk])).status_code == 302


def test_differences_are_shown_side_by_side_and_settled_before_scoring(
    client, coordinator, study, form, twice
):
    type_in(client, form, tired="2", sad=".")
    client.force_login(make_staff(study))
    page = client.get(type_in(client, form, tired="3", date=form.participant.today()).url)
    assert [(field.name, [each[0] for each in typed]) for _, field, typed in page.context["rows"]] == [
        ("sad", ["B", "1"]),
        ("tired", ["2", "3"]),
    ]
    assert not Score.objects.exists()

    # What is posted for an item on which the two agreed counts for nothing.
    type_in(client, form, "form_settle", tired="2", sad="1", pain="5")
    assert (form.answers, form.date) == (BEST | {"tired": 2}, form.participant.enrolled)
    assert form.score.values["utility"] == 0.9521
    assert "no differences" in type_in(client, form, "form_settle", tired="5").text


@pytest.mark.django_db(transaction=True)
def test_of_two_people_saving_at_once_one_is_told():
    study = make_study()
    child = make_participant(study, age=9)
    entries = [
        partial(
            enter_from_paper,
            form_of(child, "chu9d"),
            answers=every_item("chu9d", code),
            day=child.enrolled,
            by=Actor.staff(make_staff(study)),
        )
        for code in (1, 2)
    ]
    results = at_once(*entries)
    assert sum(isinstance(result, QolectError) for result in results) == 1
    assert form_of(child, "chu9d").answers == every_item("chu9d", results.index(None) + 1)
