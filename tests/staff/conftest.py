import pytest

from tests.staff.world import World


@pytest.fixture
def world(db):
    return World()
