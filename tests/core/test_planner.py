"""Advice to PostgreSQL's planner holds for its own block alone."""

from contextlib import suppress

import pytest
from django.db import connection, transaction

from core.planner import planner_settings
from scoring.exports.read_ahead import read_ahead

pytestmark = [
    pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite takes no advice"),
    pytest.mark.django_db(transaction=True),
]


def switched_off():
    with connection.cursor() as cursor:
        cursor.execute("SELECT name FROM pg_settings WHERE name LIKE 'enable%' AND setting <> boot_val")
        return {name for (name,) in cursor.fetchall()}


def test_advice_ends_with_its_block():
    with planner_settings(enable_hashjoin="off", enable_sort="off"):
        assert switched_off() == {"enable_hashjoin", "enable_sort"}
    assert switched_off() == set()


def test_advice_ends_with_an_error():
    with suppress(ZeroDivisionError), planner_settings(enable_hashjoin="off"):
        raise ZeroDivisionError
    assert switched_off() == set()


def test_advice_is_left_out_of_a_callers_transaction():
    with transaction.atomic():
        with planner_settings(enable_hashjoin="off"):
            pass
        assert switched_off() == set()


def test_an_exports_batch_is_looked_up_and_not_matched_against_whole_tables():
    (seen,) = read_ahead(lambda _: switched_off(), [1])
    assert seen == {"enable_seqscan", "enable_hashjoin", "enable_mergejoin"}
