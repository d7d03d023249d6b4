from datetime import date

import pytest
from django.db import IntegrityError, connection, transaction
from django.db.models import Exists

from participants import audit
from participants.audit import Actor
from participants.compiled import CompiledInsert, CompiledQuery, CompiledUpdate
from participants.models import AuditEvent, Participant, Site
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


def test_values_and_annotations_keep_their_types(study):
    person = make_participant(study, "001", site="north")
    values = CompiledQuery(lambda code: with_code(code).values_list("enrolled", "study__locked_at", "code"))
    marked = CompiledQuery(lambda code: with_code(code).annotate(known=Exists(Site.objects.all())))
    rows, (found,) = values.then(marked, "001")
    assert rows == [(person.enrolled, None, "001")]
    assert found.known is True
    assert values.then(marked, "nobody") == ([], [])


def test_an_insert_stores_what_save_stores(study):
    person = make_participant(study)
    changes = {"note": (None, f"{AWKWARD} \\ $1 é"), "day": (date(2026, 1, 2), 0.1)}
    first, second = (audit.event("tried", person, by=Actor(AWKWARD), changes=changes) for _ in range(2))
    second.at = first.at
    first.save()
    CompiledInsert(AuditEvent)(second)
    saved, inserted = AuditEvent.objects.filter(action="tried").order_by("pk").values()
    assert inserted == saved | {"id": saved["id"] + 1}


def test_a_refused_insert_raises_djangos_own_error(study):
    with pytest.raises(IntegrityError), transaction.atomic():
        CompiledInsert(Site)(Site(study=study, code=study.sites.first().code))


def test_an_update_writes_the_named_fields_of_one_record(study):
    person, other = make_participant(study, "001"), make_participant(study, "002")
    person.code, person.language, person.died = AWKWARD, "cy", person.enrolled
    CompiledUpdate(Participant, "code", "died")(person)
    stored = Participant.objects.order_by("pk").values_list("code", "died", "language")
    assert list(stored) == [(AWKWARD, person.enrolled, other.language), ("002", None, other.language)]


def test_threads_each_ask_their_own_connection_for_their_own_value(transactional_db):
    study, find = make_study(), CompiledQuery(with_code)
    codes = [make_participant(study, site="north").code for _ in range(4)]
    assert find(codes[0])

    def ask(code):
        found = {person.code for _ in range(50) for person in find(code)}
        return found, connection.connection is not None

    assert at_once(*(lambda code=code: ask(code) for code in codes)) == [({code}, True) for code in codes]
