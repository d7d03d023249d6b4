import pytest

from tests.factories import make_participant


@pytest.fixture
def child(study):
    return make_participant(study, age=9)


@pytest.fixture
def adult(study):
    return make_participant(study, age=40)
