import csv
import io

import pytest
from django.core.management import CommandError
from hypothesis import given, settings
from hypothesis import strategies as st

from core.files.cells import format_number
from scoring import engine
from scoring.files.scoring import choose_value_set, score_file
from surveys.imports.options import ReadingOptions
from surveys.imports.preview import Preview
from surveys.instruments import get_instrument
from tests.surveys.imports.helpers import (
    CHU9D,
    PEDSQL,
    PEDSQL_CODES,
    PEDSQL_SCORES,
    SF36,
    Output,
    as_csv,
    as_xlsx,
    pedsql_file,
    pedsql_scores,
    run,
)

# None of these tests asks for the database, so any use of it fails them.
pytestmark = pytest.mark.one_database

CHU9D_FILE = as_csv(["id", *CHU9D], ["a", 2, *[1] * 8], ["b", "", *[1] * 8])


def test_the_other_columns_come_first_and_stay_text(saved):
    codes = ["001017", "1E5", "3-10", "=1+1", "-0.12", "Søren, junior"]
    file = as_csv(
        [*PEDSQL[:5], "code", *PEDSQL[5:]], *([*PEDSQL_CODES[:5], code, *PEDSQL_CODES[5:]] for code in codes)
    )
    output = run("score", "pedsql_child", saved(file))
    assert output.text.startswith("code,pedsql_child_physical,")
    assert [row["code"] for row in output.rows] == [
        "001017",
        "1E5",
        "3-10",
        "'=1+1",
        "-0.12",
        "Søren, junior",
    ]
    assert pedsql_scores(output.rows[0]) == PEDSQL_SCORES


def test_a_workbook_scores_like_the_csv(saved):
    book = as_xlsx(
        data=[["Title"], ["participant", "visit", "date", *PEDSQL], ["01", "m0", "x", *PEDSQL_CODES]]
    )
    clean = run("score", "pedsql_child", saved(pedsql_file(["01", "m0", "x"])))
    assert run("score", "pedsql_child", saved(book)).text == clean.text


def test_a_utility_goes_with_its_value_set_and_an_empty_score_with_its_reason(saved):
    output = run("score", "chu9d", saved(CHU9D_FILE))
    assert "uk2012 is provisional" in output.messages
    assert output.rows[1] == {
        "id": "b",
        "chu9d_state": "",
        "chu9d_utility": "",
        "chu9d_why": "state, utility: 8 of 9 items answered; needs 9",
        "chu9d_value_set": "uk2012",
        "chu9d_value_set_status": "provisional",
    }
    assert run("score", "chu9d", saved(CHU9D_FILE), "--value-set", "au2016").messages == ""


def test_a_value_set_from_a_file(saved):
    rows = [[item, level, (level - 1) / 100] for item in CHU9D for level in range(1, 6)]
    table = saved(
        as_csv(["dimension", "level", "decrement"], *rows, separator=";", encoding="utf-16"), "own.csv"
    )
    row = run("score", "chu9d", saved(CHU9D_FILE), "--value-set", table).rows[0]
    assert (row["chu9d_utility"], row["chu9d_value_set"], row["chu9d_value_set_status"]) == (
        "0.99",
        "own",
        "supplied",
    )
    with pytest.raises(CommandError, match="Built in: uk2012, au2016"):
        run("score", "chu9d", saved(CHU9D_FILE), "--value-set", "uk2099")


def test_a_bad_last_row_leaves_no_output(saved, tmp_path):
    file = saved(pedsql_file(["a", "m0", ""], ["b", "m0", "", 7, *PEDSQL_CODES[1:]]))
    with pytest.raises(CommandError, match="Row 3, column physical1: '7'"):
        run("score", "pedsql_child", file, "-o", tmp_path / "out.csv")
    assert not (tmp_path / "out.csv").exists()


def test_earlier_scores_are_replaced(saved):
    (row,) = run(
        "score", "pedsql_child", saved(as_csv(["pedsql_child_total", *PEDSQL], [1, *PEDSQL_CODES]))
    ).rows
    assert list(row.values()) == [*PEDSQL_SCORES, ""]


def test_dates_are_passed_on_unless_their_order_is_given(saved):
    file = saved(pedsql_file(["a", "m0", "04/03/2025"]))
    assert run("score", "pedsql_child", file).rows[0]["date"] == "04/03/2025"
    assert run("score", "pedsql_child", file, "--date-order", "mdy").rows[0]["date"] == "2025-04-03"


def sf36_forms(blanks):
    items = get_instrument("sf36").items.values()
    return st.tuples(*(st.sampled_from([*item.codes * 3, *[""] * blanks]) for item in items))


@given(st.lists(st.one_of(map(sf36_forms, (0, 1, 6))), min_size=1, max_size=8))
@settings(max_examples=40)
def test_sf36_scored_in_batches_is_what_the_engine_gives_form_by_form(forms):
    score_file(
        as_csv(SF36, *forms),
        get_instrument("sf36"),
        ReadingOptions(),
        choose_value_set("sf36"),
        preview=Preview(),
        into=(scored := io.BytesIO()),
    )
    rows = Output(scored.getvalue().decode(), "").rows
    for form, row in zip([form for form in forms if any(form)], rows, strict=True):
        scores = engine.score("sf36", {item: code for item, code in zip(SF36, form, strict=True) if code})
        for key, value in scores.values.items():
            assert row[f"sf36_{key}"] == (format_number(value) if isinstance(value, float) else value or "")
        assert bool(row["sf36_why"]) == bool(scores.reasons)


def test_a_row_of_totals_is_no_form(saved):
    output = run("score", "chu9d", saved(CHU9D_FILE + as_csv(["Total", *[2] * 9])))
    assert [row["id"] for row in output.rows] == ["a", "b"]
    assert "Row 4: Left out" in output.messages


def assert_close(found, expected):
    assert found == expected or float(found) == pytest.approx(float(expected), abs=1e-5)


@pytest.mark.parametrize(("instrument", "name"), [("sf36", "sf36"), ("pedsql_child", "pedsql")])
def test_scales_match_other_programs(shared, instrument, name):
    rows = run("score", instrument, shared / "cases" / f"{name}.csv").rows
    scores = [column.removeprefix("expected_") for column in rows[0] if column.startswith("expected_")]
    assert scores
    for row in rows:
        for score in scores:
            assert_close(row[f"{instrument}_{score}"], row[f"expected_{score}"])


@pytest.mark.parametrize(
    ("instrument", "name", "key"),
    [
        ("sf36", "sf6d", "uk2002"),
        ("sf36", "sf6d", "au2014"),
        ("sf36", "sf6d", "es2012"),
        ("chu9d", "chu9d", "au2016"),
    ],
)
def test_utilities_match_other_programs(shared, instrument, name, key):
    for value_set in (key, shared / "value-sets" / f"{name}-{key}.csv"):
        rows = run("score", instrument, shared / "cases" / f"{name}.csv", "--value-set", value_set).rows
        assert rows
        for row in rows:
            assert_close(row[f"{instrument}_utility"], row[f"expected_{key}"])
            assert instrument == "chu9d" or row["sf36_state"] == row["expected_state"]


def test_the_help_trial_matches_its_own_scores(shared):
    folder = shared / "cases" / "help-trial"
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    for row, wanted in zip(run("score", "sf36", folder / "forms.csv").rows, expected, strict=True):
        for column, value in wanted.items():
            assert_close(row[column], value)


@pytest.mark.parametrize(
    ("instrument", "name", "options"),
    [
        ("pedsql_child", "pedsql-excel-labels", {}),
        ("pedsql_child", "pedsql-redcap-one-based", {"--coding": "one-based", "--missing": "99"}),
        ("sf36", "sf36-yes1-no0", {"--coding": "yes1-no0"}),
        ("sf36", "sf36-redcap-0-100", {"--coding": "0-100"}),
    ],
)
def test_files_as_people_save_them_score_like_their_clean_twins(shared, instrument, name, options):
    def scores(name, options):
        arguments = [part for pair in options.items() for part in pair]
        rows = run("score", instrument, shared / "imports" / f"{name}.csv", *arguments).rows
        return [
            {column: cell for column, cell in row.items() if column.startswith(instrument)} for row in rows
        ]

    assert scores(name, options) == scores(f"{name.partition('-')[0]}-clean", {})
    for needed, value in options.items():
        with pytest.raises(CommandError, match=f"Use {needed}[ =]{value}"):
            scores(name, {option: value for option, value in options.items() if option != needed})


@pytest.mark.parametrize("padding", ["", "," * 9])
def test_a_note_below_the_table_is_left_out_but_a_row_cut_short_is_not(saved, padding):
    output = run("score", "chu9d", saved(CHU9D_FILE + f"Exported 2026-01-01 by JB{padding}\n".encode()))
    assert [row["id"] for row in output.rows] == ["a", "b"]
    assert "Row 4: Left out: 'Exported 2026-01-01 by JB' is a note" in output.messages
    with pytest.raises(CommandError, match="Row 4: The row has 1 cell"):
        run("score", "chu9d", saved(CHU9D_FILE + b"c"))


def test_the_output_neither_replaces_the_answers_nor_passes_for_a_workbook(tmp_path):
    answers = tmp_path / "answers.csv"
    answers.write_bytes(CHU9D_FILE)
    for output, complaint in ((answers, "would replace the answers"), (tmp_path / "x.xlsx", "writes CSV")):
        with pytest.raises(CommandError, match=complaint):
            run("score", "chu9d", answers, "-o", output)
    assert (answers.read_bytes(), list(tmp_path.iterdir())) == (CHU9D_FILE, [answers])
