import pytest
import time_machine
from django.utils import timezone

from tests.accounts.helpers import browser_at, sign_in
from tests.factories import make_staff


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now(), tick=False) as traveller:
        yield traveller


@pytest.fixture
def user(db):
    return make_staff(username="ann@example.org")


@pytest.fixture
def desk(user):
    """A browser in which `user` has signed in."""
    client = browser_at()
    sign_in(client, user)
    return client


@pytest.fixture
def administrator(db):
    client = browser_at("198.51.100.1")
    sign_in(client, make_staff(username="root", is_superuser=True))
    return client
