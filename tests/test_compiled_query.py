import pytest
from django.db import connection

from participants.compiled_query import CompiledQuery
from participants.models import Participant
from tests.factories import make_participant, make_study
from tests.together import at_once

AWKWARD = "1' OR '%s"


def with_code(code):
    return Participant.objects.filter(code=code, site__code="north").select_related("study")


def test_it_gives_what_the_queryset_gives_each_time(study, django_assert_num_queries):
    find = CompiledQuery(with_code)
    for code in ("001", "1"):
        make_participant(study, code, age=9, site="north")
    for code in ("001", "1", "nobody", AWKWARD):
        assert find(code) == list(with_code(code))
    Participant.objects.update(language="cy")
    with django_assert_num_queries(1):
        (found,) = find("001")
        assert (found.code, found.language, found.study.code) == ("001", "cy", study.code)
    assert found.birth_date == with_code("001").get().birth_date


@pytest.mark.parametrize(
    "shape",
    [lambda rows: rows.values("code", "enrolled"), lambda rows: rows.values_list("enrolled", flat=True)],
)
def test_values_keep_their_shape_and_types(study, shape):
    make_participant(study, "001", site="north")
    found = CompiledQuery(lambda code: shape(with_code(code)))("001")
    assert found == [shape(with_code("001")).get()]


def test_threads_each_ask_their_own_connection_for_their_own_value(transactional_db):
    study, find = make_study(), CompiledQuery(with_code)
    codes = [make_participant(study, site="north").code for _ in range(4)]
    assert find(codes[0])

    def ask(code):
        found = {person.code for _ in range(50) for person in find(code)}
        return found, connection.connection is not None

    assert at_once(*(lambda code=code: ask(code) for code in codes)) == [({code}, True) for code in codes]
