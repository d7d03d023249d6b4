from pathlib import Path

import pytest
from django.db.backends.base.operations import BaseDatabaseOperations
from hypothesis import settings

from participants import audit_triggers
from surveys.models.wording import stored_texts
from tests.factories import make_staff, make_study

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption(
        "--late-pages", action="store_true", help="delay styles, scripts and autofocus in browser tests"
    )


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the outside test data (../shared) is not here")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def _flush_past_the_audit_triggers():
    """Django empties the tables after a transactional test; post_migrate puts the triggers back."""
    flush = BaseDatabaseOperations.execute_sql_flush

    def lift_and_flush(operations, statements):
        audit_triggers.lift(using=operations.connection.alias)
        flush(operations, statements)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseDatabaseOperations, "execute_sql_flush", lift_and_flush)
        yield


@pytest.fixture(autouse=True)
def _forget_wording():
    """With the clock stopped, two tests' wordings can have the same key and time."""
    stored_texts.cache_clear()


@pytest.fixture
def study(db):
    return make_study()


@pytest.fixture
def coordinator(study, client):
    """A coordinator of `study`, signed in on `client`."""
    user = make_staff(study)
    client.force_login(user)
    return user
