import csv

import pytest

from core.errors import QolectError
from surveys.instruments import all_instruments, get_instrument
from surveys.markup import to_plain
from tests.scoring.engine.forms import BEST_TO_WORST

pytestmark = pytest.mark.one_database
each_instrument = pytest.mark.parametrize("instrument", all_instruments().values(), ids=all_instruments())


def official_texts(shared, instrument):
    lines = (shared / "questionnaires" / "expected.csv").read_text("utf-8").splitlines()
    return {row["key"]: row["text"] for row in csv.DictReader(lines) if row["instrument"] == instrument.key}


def test_who_answers_each_instrument_and_at_what_ages():
    assert [
        (key, one.respondent, one.min_age, one.max_age, [len(section.items) for section in one.sections])
        for key, one in all_instruments().items()
    ] == [
        ("pedsql_child", "self", 8, 12, [8, 5, 5, 5]),
        ("pedsql_parent", "parent", 8, 12, [8, 5, 5, 5]),
        ("chu9d", "self", 7, 17, [9]),
        ("sf36", "self", 16, None, [1, 1, 10, 4, 3, 1, 1, 1, 9, 1, 4]),
        ("d15", "self", 16, None, [15]),
    ]


@each_instrument
def test_every_item_has_its_printed_codes(instrument):
    expected = {item: tuple(sorted(codes)) for item, codes in BEST_TO_WORST[instrument.key].items()}
    assert {key: item.codes for key, item in instrument.items.items()} == expected


@each_instrument
def test_items_and_options_are_those_of_the_questionnaire_in_its_order(shared, instrument):
    ours = [
        key for key in instrument.required_wording_keys if not key.endswith(("title", "stem", ".heading"))
    ]
    assert ours == list(official_texts(shared, instrument))


@pytest.mark.parametrize("key", ["pedsql_child", "pedsql_parent", "sf36"])
def test_each_label_names_the_same_code_as_on_the_questionnaire(shared, key):
    official = official_texts(shared, get_instrument(key))
    for item in get_instrument(key).items.values():
        for code, label in zip(item.codes, item.labels, strict=True):
            printed = official[item.option_key(code)].lower().replace("-", "")
            # Ours leave out the comparison with last year that each answer to q2 repeats.
            assert printed.startswith(label.lower()) if item.key == "q2" else printed == label.lower()


@each_instrument
def test_the_practice_wording_is_complete_and_has_nothing_spare(instrument):
    assert set(instrument.required_wording_keys) <= set(instrument.practice) <= set(instrument.wording_keys)
    for text in instrument.practice.values():
        assert text
        assert "<" not in to_plain(text)


@each_instrument
def test_no_two_options_of_an_item_read_alike(instrument):
    for item in instrument.items.values():
        assert len({instrument.practice[item.option_key(code)] for code in item.codes}) == len(item.codes)


def test_an_unknown_instrument_is_refused_with_the_choices():
    with pytest.raises(
        QolectError, match=r"no instrument 'eq5d'\. Choose from: pedsql_child, pedsql_parent,"
    ):
        get_instrument("eq5d")


@pytest.mark.parametrize("code", [0, 6, "1", 1.0, True, None, [1]])
def test_only_a_printed_code_is_an_answer(code):
    with pytest.raises(QolectError, match="chu9d_sad takes the codes 1 to 5, not"):
        get_instrument("chu9d").check_answers({"worried": 1, "sad": code})


def test_an_unknown_item_is_refused():
    with pytest.raises(QolectError, match="CHU9D has no item 'happy'"):
        get_instrument("chu9d").check_answers({"happy": 1})
