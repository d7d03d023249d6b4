import pytest
from django.core.management import call_command

from core.errors import QolectError
from participants.models import AuditEvent
from scoring.models import Score
from surveys.actions.answering import submit
from surveys.models import Administration
from tests.factories import TESTER, answer_online, every_item, form_of, make_participant, start_online

pytestmark = pytest.mark.django_db

SOMETIMES, OFTEN = every_item("pedsql_child", 2), every_item("pedsql_child", 3)


@pytest.fixture
def form(study):
    return form_of(make_participant(study, age=9), "pedsql_child")


def total(form):
    return Score.objects.get(pk=form.pk).values["total"]


def test_a_draft_has_no_score_and_a_submitted_form_has(form):
    start_online(form, SOMETIMES)
    assert not Score.objects.exists()
    submit(form, by=TESTER)
    assert total(form) == 50


def test_a_score_records_its_method_value_set_and_reasons(study):
    form = answer_online(form_of(make_participant(study, age=9), "chu9d"), {"sad": 2})
    assert (form.score.method, form.score.value_set) == ("chu9d/1", "uk2012")
    assert form.score.values == {"state": None, "utility": None}
    assert form.score.reasons["utility"] == "1 of 9 items answered; needs 9"


def by_save(form):
    form.save()


def by_save_of_one_field(form):
    form.save(update_fields=["answers"])


def by_update(form):
    Administration.objects.filter(pk=form.pk).update(answers=form.answers)


def by_related_manager(form):
    form.visit.administrations.filter(pk=form.pk).update(answers=form.answers)


def by_bulk_update(form):
    Administration.objects.bulk_update([form], ["answers"])


def by_upsert(form):
    Administration.objects.bulk_create(
        [form], update_conflicts=True, unique_fields=["id"], update_fields=["answers"]
    )


@pytest.mark.parametrize(
    "write", [by_save, by_save_of_one_field, by_update, by_related_manager, by_bulk_update, by_upsert]
)
def test_every_way_of_saving_rescores(form, write):
    answer_online(form, SOMETIMES)
    form.answers = OFTEN
    write(form)
    assert total(form) == 25


def test_a_code_that_cannot_be_scored_is_not_stored(form):
    answer_online(form, SOMETIMES)
    with pytest.raises(QolectError, match="takes the codes 0 to 4, not 9"):
        Administration.objects.filter(pk=form.pk).update(answers={"physical1": 9})
    form.refresh_from_db()
    assert (form.answers, total(form)) == (SOMETIMES, 50)


@pytest.mark.parametrize("failing", ["scoring.actions.scores.store_scores", "participants.audit.record"])
def test_form_score_and_audit_event_are_stored_together_or_not_at_all(form, monkeypatch, failing):
    start_online(form, SOMETIMES)
    monkeypatch.setattr(failing, lambda *args, **kwargs: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        submit(form, by=TESTER)
    assert Administration.objects.get(pk=form.pk).status == "started"
    assert not Score.objects.exists()
    assert not AuditEvent.objects.filter(action="form.submitted").exists()


def test_rescore_mends_a_score_and_is_safe_to_repeat(form, capsys):
    answer_online(form, SOMETIMES)
    Score.objects.update(values={"total": 1}, method="pedsql/0")
    call_command("rescore", "trial")
    call_command("rescore", "trial")
    assert total(form) == 50
    assert [line.rpartition("; ")[2] for line in capsys.readouterr().err.splitlines()] == [
        "the scores of 1 changed.",
        "the scores of 0 changed.",
    ]
