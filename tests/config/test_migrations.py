"""A database from before roles, consent and locks opens with all its data."""

from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from core.commands import migrate
from participants.access import Access
from participants.models import Study, Visit
from participants.roles import Can
from participants.windows import Window
from surveys.models import Administration
from surveys.schedule.plans import Plan, instruments_of

FIRST = [(app, "0001_initial") for app in ("participants", "surveys", "scoring")]
DAY = date(2024, 3, 10)


def rows(model):
    # A visit's flag `started` repeated what the statuses of its forms say, and has been dropped.
    names = [field.attname for field in model._meta.concrete_fields if field.name != "started"]
    return list(model.objects.order_by("pk").values(*names))


def fill(model):
    user = model("auth.User").objects.create(username="founder", is_staff=True)
    study = model("participants.Study").objects.create(code="OLD", name="An old study")
    site, arm = (
        model(f"participants.{name}").objects.create(study=study, code="a") for name in ("Site", "Arm")
    )
    timepoint = model("participants.Timepoint").objects.create(study=study, code="m0", day=0, forms=["chu9d"])
    model("participants.Membership").objects.create(study=study, user=user)
    model("scoring.StudyValueSet").objects.create(study=study, instrument="chu9d", key="au2016", in_use=True)
    wording = model("surveys.Wording").objects.create(
        study=study, instrument="chu9d", language="en", version=1, texts={"title": "Mine"}
    )
    model("surveys.StudyInstrument").objects.create(study=study, instrument="chu9d", max_age=18)
    for code, born in (("15", date(2008, 3, 11)), ("16", date(2008, 3, 10))):
        person = model("participants.Participant").objects.create(
            study=study,
            code=code,
            site=site,
            arm=arm,
            enrolled=DAY,
            birth_date=born,
            language="en",
            time_zone="UTC",
        )
        model("participants.Contact").objects.create(participant=person, email="a@example.org")
        visit = model("participants.Visit").objects.create(
            participant=person, timepoint=timepoint, due=DAY, opens=DAY, closes=DAY
        )
        model("surveys.Link").objects.create(visit=visit, respondent="self", nonce=code, digest=code)
        form = model("surveys.Administration").objects.create(
            visit=visit,
            instrument="chu9d",
            status="complete",
            source="web",
            date=DAY,
            answers={"sad": 2},
            wording=wording,
        )
        model("scoring.Score").objects.create(
            administration=form, values={"utility": None}, reasons={"utility": "few"}, method="chu9d/1"
        )
        model("participants.AuditEvent").objects.create(
            study=study, participant=person, user=user, action="form.submitted", changes={"sad": [None, 2]}
        )


@pytest.mark.django_db(transaction=True)
def test_the_first_schema_is_upgraded_whole(django_user_model):
    executor = MigrationExecutor(connection)
    auth = executor.loader.graph.leaf_nodes("auth")
    try:
        executor.migrate(FIRST)
        old = executor.loader.project_state(FIRST + auth).apps
        fill(old.get_model)
        ours = [model for model in old.get_models() if model._meta.app_label in dict(FIRST)]
        before = {model: rows(model) for model in ours}
        assert all(before.values())
        with pytest.raises(CommandError, match="earlier version"):
            call_command("links", "OLD")
    finally:
        migrate()

    assert {model: rows(model) for model in ours} == before
    study = Study.objects.get()
    assert Access.of(django_user_model.objects.get(), study).can(Can.MANAGE)
    assert dict(study.participants.values_list("code", "is_child")) == {"15": True, "16": False}
    assert Administration.objects.standing().filter(score__method="chu9d/1").count() == 2
    assert {Plan.of(visit).window(visit) for visit in Visit.objects.all()} == {Window(DAY, DAY, DAY)}
    assert [instruments_of(visit) for visit in Visit.objects.all()] == [["chu9d"]] * 2
