"""An export reads and writes in batches. Where one ends makes no difference."""

import threading

import pytest
from django.db import connection, transaction
from hypothesis import given
from hypothesis import strategies as st

from participants.models import Participant
from scoring.exports import batch
from scoring.exports.formats import csv
from scoring.exports.read_ahead import read_ahead
from scoring.exports.stored_forms import ValueReader
from scoring.exports.table import Column, ExportTable, Kind
from tests.factories import make_participant, make_study
from tests.scoring.exports.reading import export_bytes


def codes_among(codes):
    return sorted(Participant.objects.filter(code__in=codes).values_list("code", flat=True))


def test_reading_ahead_keeps_the_order(transactional_db):
    study = make_study()
    for code in "abcdef":
        make_participant(study, code)
    batches = [["f"], ["a", "b"], ["nobody"], ["e", "c"], ["d"]]
    assert list(read_ahead(codes_among, batches)) == [["f"], ["a", "b"], [], ["c", "e"], ["d"]]


def test_reading_ahead_sees_what_the_open_transaction_wrote(transactional_db):
    with transaction.atomic():
        make_participant(make_study(), "a")
        assert list(read_ahead(codes_among, [["a"]])) == [["a"]]


def test_a_failed_batch_ends_the_reading_with_its_error(transactional_db):
    reading = read_ahead(lambda number: 6 // number, [3, 0, 1, 2])
    assert next(reading) == 2
    with pytest.raises(ZeroDivisionError):
        next(reading)


def test_abandoned_downloads_keep_no_thread_or_connection(transactional_db):
    for _ in range(20):  # more than the pool holds
        reading = read_ahead(codes_among, [["a"]] * 9)
        assert next(reading) == []
        reading.close()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("read-ahead")]
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SHOW enable_seqscan")
            assert cursor.fetchone() == ("on",)


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("keys", "text", "values"),
    [
        (["10", "3a", "1"], '{"1": 5, "10": 2, "3a": 1}', (2, 1, 5)),
        (["10", "3a", "1"], '{"3a": 1, "other": [9], "10": null}', (None, 1, None)),
        (["utility"], '{"utility": -0.125}', (-0.125,)),
        (["state", "class"], '{"class": 0.1, "state": "111223"}', ("111223", 0.1)),
        (["1", "2"], "{}", (None, None)),
    ],
)
def test_stored_values_come_in_the_order_asked(keys, text, values):
    assert ValueReader(keys)([text, "{}"]) == [(value, None) for value in values]


@pytest.mark.one_database
@pytest.mark.parametrize(("at_a_time", "remembered"), [(1, 99), (2, 99), (3, 1), (99, 99)])
def test_cells_are_spelt_alike_in_any_batch(monkeypatch, at_a_time, remembered):
    monkeypatch.setattr(batch, "ROWS_AT_A_TIME", at_a_time)
    monkeypatch.setattr(csv, "MOST_REMEMBERED", remembered)
    columns = [Column("note", Kind.TEXT, ""), Column("score", Kind.NUMBER, ""), Column("n", Kind.INTEGER, "")]
    rows = [("abc", 50.0, 10), ("=1", None, 0), (None, 2 / 3, None), ("a,b", 0.0, 10), ("abc", 50.0, 7)]
    written = b"".join(
        csv.csv_pieces(ExportTable("forms", columns, batch.batches_of_rows(rows), lambda: 5))
    ).decode()
    assert written == 'note,score,n\nabc,50,10\n\'=1,,0\n,0.666667,\n"a,b",0,10\nabc,50,7\n'


@pytest.mark.one_database
@given(st.lists(st.sampled_from(["sf36", "d15", None]), min_size=1))
def test_rows_worked_out_in_groups_come_back_in_their_order(keys):
    def cells_of(key, numbers):
        return [numbers, [key] * len(numbers)]

    cells = batch.in_groups(range(len(keys)), keys, cells_of)
    assert list(zip(*cells, strict=True)) == list(enumerate(keys))


@pytest.mark.one_database
@pytest.mark.parametrize("table", ["forms", "visits", "participants"])
def test_rows_of_several_kinds_in_one_batch_are_as_they_are_alone(trial, monkeypatch, table):
    together = export_bytes(trial, "--table", table, "--not-done")
    monkeypatch.setattr(batch, "ROWS_AT_A_TIME", 1)
    assert export_bytes(trial, "--table", table, "--not-done") == together
    assert b"complete" in together
    assert b"missed" in together
