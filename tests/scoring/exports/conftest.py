from datetime import UTC, date, datetime

import pytest
import time_machine

from surveys.models import Administration
from tests.factories import answer_online, every_item, form_of, make_participant, make_study

NOW = datetime(2025, 3, 10, 9, 30, tzinfo=UTC)


@pytest.fixture(autouse=True)
def _fixed_day():
    with time_machine.travel(NOW, tick=False):
        yield


def store(participant, instrument, answers, day, visit="baseline"):
    """As an import leaves a form."""
    Administration.objects.filter(pk=form_of(participant, instrument, visit).pk).update(
        answers=answers, date=day, status="complete", source="import"
    )


@pytest.fixture
def trial(db):
    """A child who answered online today, and an adult with a year of imported forms."""
    schedule = (("baseline", 0, 0, 14), ("m6", 183, -14, 28), ("m12", 365, -14, 28))
    study = make_study(sites=("north", "south"), schedule=schedule)
    child = make_participant(
        study, "C-01", birth_date=date(2015, 7, 23), days_ago=2, parent_email="parent@example.org"
    )
    answer_online(form_of(child, "pedsql_child"), every_item("pedsql_child", 1) | {"physical1": 2})
    answer_online(form_of(child, "pedsql_parent"), every_item("pedsql_parent", 3))
    adult = make_participant(
        study, "A-02", birth_date=date(1980, 11, 27), enrolled=date(2024, 1, 1), site="south", arm="active"
    )
    store(adult, "sf36", every_item("sf36", 1), date(2024, 1, 15))
    store(adult, "d15", every_item("d15", 1), date(2024, 1, 16))
    store(adult, "sf36", every_item("sf36", 1), date(2025, 1, 10), "m12")
    return study
