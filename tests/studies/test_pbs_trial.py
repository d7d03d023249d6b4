import csv

import pytest

from tests.surveys.imports.helpers import run


def test_the_pbs_trial_loads_imports_and_exports_its_values(db, shared):
    folder = shared / "cases" / "pbs-trial"
    run("load_study", folder / "study.toml")
    run("import_participants", "PBS", folder / "participants.csv")
    run("import_responses", "PBS", "outcomes", folder / "forms.csv")
    exported = {(row["participant"], row["visit"]): row for row in run("export_data", "PBS").rows}
    people, forms = (
        list(csv.DictReader((folder / name).read_text().splitlines()))
        for name in ("participants.csv", "forms.csv")
    )
    facts = {row["participant"]: (row["years"], row["gender"]) for row in people}
    answered = [row for row in forms if row["outcomes_index"] or row["outcomes_spend"]]
    assert len(exported) == len(answered) > 600
    for given in answered:
        row = exported[given["participant"], given["visit"]]
        assert (row["years"], row["gender"]) == facts[given["participant"]]
        for item, score in (("outcomes_index", "outcomes_utility"), ("outcomes_spend", "outcomes_cost")):
            cells = [cell and float(cell) for cell in (given[item], row[item], row[score])]
            assert cells[0] == cells[1] == pytest.approx(cells[2], abs=1e-6)
