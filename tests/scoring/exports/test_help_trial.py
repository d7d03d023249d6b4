import pytest
from django.core.management import call_command

from tests.scoring.exports.reading import csv_rows, export_rows


def test_the_help_trial_exports_its_own_answers_and_published_scores(db, shared):
    folder = shared / "cases" / "help-trial"
    call_command("load_study", folder / "study.toml")
    call_command("import_participants", "HELP", folder / "participants.csv")
    call_command("import_responses", "HELP", "sf36", folder / "forms.csv")

    rows = export_rows("HELP")

    exported = {(row["participant"], row["visit"]): row for row in rows}
    expected = csv_rows((folder / "expected.csv").read_bytes())
    assert len(rows) == len(exported) == len(expected) == 1472
    for case in expected:
        row = exported[case.pop("participant"), case.pop("visit")]
        for name, value in case.items():
            if value:
                assert float(row[name]) == pytest.approx(float(value), abs=1e-5)
            else:
                assert row[name] == ""
                assert name.removeprefix("sf36_") in row["sf36_why"]
    for form in csv_rows((folder / "forms.csv").read_bytes()):
        assert form.items() <= exported[form["participant"], form["visit"]].items()
    assert sum(row["outside_window"] == "1" for row in rows) == 10
