from datetime import date

import pytest

from surveys.actions.answering import close_as_partial
from surveys.actions.corrections import mark_not_done
from surveys.instruments import all_instruments
from surveys.models import Administration
from tests.factories import TESTER, answer_online, form_of, make_participant, make_study, start_online
from tests.surveys.imports.helpers import run

pytestmark = pytest.mark.one_database

CODES = ("001017", "=1+1", "Søren-3")


def enrolled_in(study):
    return [make_participant(study, code, enrolled=date(2025, 3, 1)) for code in CODES]


def answers_in(study):
    forms = Administration.objects.filter(visit__participant__study=study, status__in=Administration.FINAL)
    return {str(form): (form.date, form.answers) for form in forms.with_context()}


@pytest.fixture
def answered(study):
    first, second, third = enrolled_in(study)
    for key, instrument in all_instruments().items():
        items = enumerate(instrument.items.values())
        answers = {item.key: item.codes[place % len(item.codes)] for place, item in items}
        answer_online(form_of(first, key), answers)
        few = dict(list(answers.items())[:3])
        close_as_partial(start_online(form_of(second, key), few), by=TESTER, reason="Closed")
        start_online(form_of(third, key), few)
        mark_not_done(form_of(third, key, "m6"), by=TESTER, reason="Away")
    return study


@pytest.mark.parametrize("labels", [[], ["--labels"]], ids=["codes", "labels"])
@pytest.mark.parametrize("file_format", ["csv", "csv-excel", "xlsx"])
def test_our_own_export_imports_back_to_the_same_answers(answered, tmp_path, file_format, labels):
    enrolled_in(copy := make_study("COPY"))
    run(
        "export_data",
        "TRIAL",
        "--format",
        file_format,
        "--not-done",
        *labels,
        "-o",
        file := tmp_path / "export",
    )
    for key in all_instruments():
        assert "0 new forms, 0 changed, 2 unchanged" in run("import_responses", "TRIAL", key, file).messages
        run("import_responses", "COPY", key, file)
    assert answers_in(copy) == answers_in(answered)


@pytest.mark.parametrize("key", all_instruments())
def test_score_writes_the_columns_and_cells_of_an_export(answered, tmp_path, key):
    run("export_data", "TRIAL", "--instrument", key, "-o", file := tmp_path / "export.csv")
    items = {f"{key}_{item}" for item in all_instruments()[key].items}
    exported = run("export_data", "TRIAL", "--instrument", key).rows
    expected = [[pair for pair in row.items() if pair[0] not in items] for row in exported]
    assert [list(row.items()) for row in run("score", key, file).rows] == expected
