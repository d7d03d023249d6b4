import pytest
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction

from participants.models import AuditEvent
from staff.audit.history import action_label
from surveys.actions.enrolment import update_participant
from tests.factories import PASSWORD, TESTER, make_participant, make_staff, make_study

pytestmark = pytest.mark.django_db

TRAIL = "/admin/participants/auditevent/"


def assert_refused(statement):
    with (
        pytest.raises(DatabaseError, match="append-only"),
        transaction.atomic(),
        connection.cursor() as cursor,
    ):
        cursor.execute(statement)


@pytest.mark.django_db(transaction=True)
def test_the_database_refuses_to_alter_the_trail_even_after_a_migrate():
    make_study()
    before = list(AuditEvent.objects.values())
    call_command("migrate", verbosity=0)
    table = AuditEvent._meta.db_table
    assert_refused(f"UPDATE {table} SET actor = 'someone else'")
    assert_refused(f"DELETE FROM {table}")
    assert_refused(
        f"TRUNCATE {table}"
        if connection.vendor == "postgresql"
        else f"REPLACE INTO {table} SELECT * FROM {table}"
    )
    assert list(AuditEvent.objects.values()) == before


def test_sign_ins_are_recorded_but_not_a_mistyped_name(client, study):
    user = make_staff(study)
    for name, password in [(PASSWORD, "x"), (user.username, "wrong"), (user.username, PASSWORD)]:
        client.post("/admin/login/", {"username": name, "password": password})
    make_staff(make_study("OTHER"), username="stranger")
    client.__class__().login(username="stranger", password=PASSWORD)

    listed = client.get(TRAIL, {"q": "account"}).context["cl"].result_list
    assert [(event.action, event.record_label) for event in listed] == [
        ("account.signed_in", user.username),
        ("account.sign_in_failed", user.username),
    ]


@pytest.mark.parametrize("unblinded", [True, False])
def test_a_change_of_arm_and_its_reason_are_read_and_found_by_the_unblinded_only(client, unblinded):
    study = make_study(blinded=True)
    participant = make_participant(study, "A17")
    participant.arm = study.arms.get(code="active")
    update_participant(participant, by=TESTER, reason="Got the tablets")
    client.force_login(make_staff(study, "monitor", unblinded=unblinded))

    for page in (
        client.get(TRAIL, {"q": "a17"}),
        client.get(f"/admin/participants/{participant.pk}/history/"),
    ):
        assert "Participant changed" in page.text
        assert ("control → active" in page.text, "tablets" in page.text) == (unblinded, unblinded)
    assert client.get(TRAIL, {"q": "tablets"}).context["cl"].result_count == unblinded


@pytest.mark.parametrize(
    ("action", "label"),
    [
        ("alertrule.added", "Alert rule added"),
        ("studyinstrument.changed", "Instrument setting changed"),
        ("value_set.signed_off", "Value set signed off"),
    ],
)
def test_an_action_is_shown_in_words(action, label):
    assert action_label(action) == label
